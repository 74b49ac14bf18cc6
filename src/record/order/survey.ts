import { READ, READ_EXCLUSIVE, WAIT, WRITE } from '../../trace/events.js';
import { RecentWrites } from './counters.js';
import { ALLOCATE, AWAITED_READ } from './ops.js';
import { Sections } from './sections.js';
import { Shadow } from './shadow.js';
import type { Listener, RunEvent } from './tape.js';

/** A wait that is over at once, or after one poll, reads no more often than this. */
const RARE_READS = 2;
/** How much of what a line does must look like a hand-over, for it to count as one end of one. */
const MOSTLY = 0.8;
const PARTLY = 0.5;
const SELDOM = 0.02;
/** A section that has read more than this is searching a structure, and what it finds was not handed to it. */
const READS_OF_A_TAKE = 32;
/** How many indices, bounds and pointers a line may read on its way to an item: `q->slots[q->head % q->size]`. */
const READS_ON_THE_WAY = 4;

/** What one source line does in the whole run. */
export class SiteUse {
  /** Reads, in sections that write, of a value that another thread stored and no other has seen. */
  takes = 0;
  /** Reads in sections of values that have been seen before, or by sections that change nothing. */
  browses = 0;
  /** Accesses in sections, and those of them that follow a search. */
  inSections = 0;
  afterSearches = 0;
  stores = 0;
  /** Those that were overwritten unread. */
  lost = 0;
  /** Whether the recorder puts waits here, as it does before the sections that use a condition variable. */
  hasOwnWaits = false;
  /** The words for which a loop has waited here, if one has. */
  spunOn: ReadonlySet<number> | undefined = undefined;
  /** While no thread has read here often: by thread how often, and the words involved. */
  rare: { readonly reads: number[]; readonly words: number[] } | undefined = { reads: [], words: [] };

  /** The lines whose stores this one has met when they were its own thread's, from before its section. */
  readonly ownSources = new Set<number>();

  private lastOwnSource = -1;
  private firstRead = 0;
  private section = 0;
  private onTheWay = 0;

  /** A line that has waited always does, but for an update of some other word. */
  waitsAt({ detail, inUpdate, address }: RunEvent): boolean {
    return detail === AWAITED_READ || (this.spunOn !== undefined && (!inUpdate || this.spunOn.has(address)));
  }

  /** Notes a section's read of a value that is not its thread's own. Returns whether it may be a take. */
  read({ isUpdated, written }: Shadow, isNews: boolean, sectionStart: number): boolean {
    this.firstRead ||= sectionStart;
    if (sectionStart !== this.section) this.onTheWay = 0;
    this.section = sectionStart;
    if (isNews && written !== 0 && !isUpdated) return true;
    const mayLeadThere = isUpdated || written < this.firstRead;
    if (!mayLeadThere || ++this.onTheWay > READS_ON_THE_WAY) this.browses++;
    return false;
  }

  meet({ writer, written, writeSite, isUpdated }: Shadow, thread: number, sectionStart: number): void {
    if (writeSite === this.lastOwnSource || written === 0 || writer !== thread || isUpdated) return;
    if (sectionStart === 0 || written < sectionStart) this.ownSources.add((this.lastOwnSource = writeSite));
  }

  /** A queue's slot is read once, where a tree's key is read again and again. */
  get isTaking(): boolean {
    return this.takes > MOSTLY * (this.takes + this.browses) && this.takes > SELDOM * this.inSections;
  }

  get isSearching(): boolean {
    return this.afterSearches > (1 - MOSTLY) * this.inSections;
  }

  get isPartlyTaking(): boolean {
    return this.takes > PARTLY * (this.takes + this.browses);
  }

  /** A queue's slot is always read, where a table's entry may be overwritten first. */
  get isDelivering(): boolean {
    return this.stores - this.lost >= MOSTLY * this.stores;
  }
}

/** Learns what each line is for. A single access does not tell a hand-over from a look-up, or a wait from a glance. */
export class Survey implements Listener {
  private readonly sites: SiteUse[] = [];
  private readonly shadow = new Shadow();
  private readonly sections = new Sections();
  private readonly recent = new RecentWrites();
  private readonly awaited = new Set<number>();
  /** By thread, in its open section: the sites that read news, how much it has read, and whether it has written. */
  private readonly news: SiteUse[][];
  private readonly reads: number[];
  private readonly hasWritten: boolean[];

  constructor(threads: number, waitingSites: ReadonlyMap<number, ReadonlySet<number>>) {
    this.news = Array.from({ length: threads }, () => []);
    this.useOf(0);
    this.reads = this.news.map(() => 0);
    this.hasWritten = this.news.map(() => false);
    for (const [site, words] of waitingSites) this.useOf(site).spunOn = words;
  }

  step(event: RunEvent): void {
    const { op } = event;
    if (op === READ || op === READ_EXCLUSIVE) this.read(event);
    else if (op === WRITE) this.write(event);
    else if (op === ALLOCATE) this.shadow.allocate(event);
    else if (op === WAIT) this.useOf(event.site).hasOwnWaits = true;
    else if (this.sections.step(event)) this.endSection(event.thread);
  }

  /** With the words that threads may wait on, and those that they write just before. */
  findings(): Findings {
    const { sites, awaited } = this;
    sites.forEach(({ rare }) => rare?.words.forEach((word) => awaited.add(word)));
    awaited.delete(0);
    return { sites, awaited };
  }

  private useOf(site: number): SiteUse {
    while (this.sites.length <= site) this.sites.push(new SiteUse());
    return this.sites[site];
  }

  private read(event: RunEvent): void {
    const { shadow } = this;
    const { thread, address } = event;
    const use = this.useOf(event.site);
    const start = this.sections.start[thread];
    if (start !== 0) this.countInSection(use, ++this.reads[thread]);
    if (use.waitsAt(event)) {
      for (const word of this.recent.of(thread)) this.awaited.add(word);
      this.awaited.add(address);
    } else if (use.rare !== undefined) {
      const { reads, words } = use.rare;
      if (start === 0 && !event.inUpdate) words.push(address, ...this.recent.of(thread));
      if ((reads[thread] = (reads[thread] ?? 0) + 1) > RARE_READS) use.rare = undefined;
    }
    for (let next = address; next < address + event.size;) {
      next = shadow.seek(next);
      use.meet(shadow, thread, start);
      const isNews = shadow.read(event, start);
      if (start === 0 || (shadow.written !== 0 && shadow.writer === thread)) continue;
      if (use.read(shadow, isNews, start)) this.news[thread].push(use);
    }
  }

  private write(event: RunEvent): void {
    const use = this.useOf(event.site);
    if (event.changesNothing) return;
    const { shadow } = this;
    const { thread, address, size } = event;
    const start = this.sections.start[thread];
    if (start !== 0) {
      this.hasWritten[thread] = true;
      this.countInSection(use, this.reads[thread]);
    }
    for (let next = address; next < address + size;) {
      next = shadow.seek(next, size);
      use.meet(shadow, thread, start);
      const isFinal = start === 0 || shadow.written < start;
      if (!shadow.isRead && shadow.writeSite !== 0 && !shadow.isUpdated && isFinal)
        this.sites[shadow.writeSite].lost++;
      shadow.write(event, start);
      if (!shadow.isUpdated) use.stores++;
    }
    this.recent.add(event);
  }

  private countInSection(use: SiteUse, readsSoFar: number): void {
    use.inSections++;
    if (readsSoFar > READS_OF_A_TAKE) use.afterSearches++;
  }

  private endSection(thread: number): void {
    this.reads[thread] = 0;
    const news = this.news[thread];
    for (let use = news.pop(); use !== undefined; use = news.pop()) {
      if (this.hasWritten[thread]) use.takes++;
      else use.browses++;
    }
    this.hasWritten[thread] = false;
  }
}

export interface Findings {
  readonly sites: readonly SiteUse[];
  readonly awaited: ReadonlySet<number>;
}
