import { claimHeap } from '../../support/heap-limit.js';
import { READ, READ_EXCLUSIVE, WRITE } from '../../trace/events.js';
import { Clocks, type Moment } from './clocks.js';
import { Counters } from './counters.js';
import { ALLOCATE, FREE } from './ops.js';
import { Sections } from './sections.js';
import { Shadow } from './shadow.js';
import type { Findings, SiteUse } from './survey.js';
import type { Listener, RunEvent } from './tape.js';

const EDGE_BYTES = 128;

/** The event at time `before` waits for the source, on account of an access at this site and symbol. */
export interface Edge {
  source: Moment;
  readonly before: number;
  readonly site: number;
  readonly symbol: number;
}

type Access = Pick<RunEvent, 'thread' | 'time' | 'site' | 'symbol'>;

/** What a thread's latest section has read of one other thread's writes. */
class Contact {
  sectionStart = 0;
  written = 0;
}

/** Decides which accesses wait for which. docs/model/order.md gives the rules and their reasons. */
export class EdgeFinder implements Listener {
  readonly edges: Edge[] = [];
  /** By site: the reads that may come too early in a replay. A section counts once. */
  readonly unordered = new Map<number, number>();
  private readonly sites: readonly SiteUse[];
  private readonly shadow = new Shadow();
  private readonly sections = new Sections();
  private readonly clocks: Clocks;
  private readonly counters: Counters;
  private readonly contacts: Contact[][];
  /** By thread: such reads of its open section, which a later wait of that section may yet order. */
  private readonly doubts: (Moment & { readonly site: number })[][];
  /** By thread, the site of its last access. A free has none of its own. */
  private readonly lastSite: number[] = [];
  /** By thread, the last section whose item was counted as unordered. */
  private readonly leftFree: number[] = [];
  private now = 0;

  constructor(threads: number, { sites, awaited }: Findings) {
    this.sites = sites;
    this.clocks = new Clocks(threads);
    this.counters = new Counters(awaited);
    this.doubts = Array.from({ length: threads }, () => []);
    this.contacts = this.doubts.map(() => this.doubts.map(() => new Contact()));
  }

  step(event: RunEvent): void {
    const { op } = event;
    this.now = event.time;
    if (op === FREE) event.site = this.lastSite[event.thread] ?? 0;
    else if (op <= READ_EXCLUSIVE) this.lastSite[event.thread] = event.site;
    if (op === READ || op === READ_EXCLUSIVE) this.read(event);
    else if (op === WRITE) this.write(event);
    else if (op === ALLOCATE) this.shadow.allocate(event);
    else if (op === FREE) this.free(event);
    else if (this.sections.step(event)) this.endSection(event.thread);
    else this.clocks.step(event);
  }

  private read(event: RunEvent): void {
    const { shadow } = this;
    const { thread, address } = event;
    const use = this.sites[event.site];
    const start = this.sections.start[thread];
    const isSure = use.waitsAt(event);
    // A line that a thread reads just once may be a wait that was already over.
    const waits = isSure || (use.rare !== undefined && start === 0 && !event.inUpdate);
    if (waits) this.awaitAll(event, start);
    let isLeftFree = false;
    for (let next = address; next < address + event.size;) {
      next = shadow.seek(next);
      const isNews = shadow.read(event, start);
      if (!shadow.isForeignTo(thread) || this.clocks.follows(thread, shadow.writer, shadow.written)) continue;
      if (isSure) this.awaitWrite(event, start);
      else if (start !== 0) this.readInSection(event, start, use, isNews);
      else if (waits || !shadow.isUpdated) this.readPublished(event, start);
      else isLeftFree = !event.inUpdate;
    }
    if (isLeftFree) this.leaveFree(event.site);
  }

  /** A count is reached by all its updates, and a barrier is opened by all its arrivals. */
  private awaitAll(event: RunEvent, start: number): void {
    const { counters, shadow, clocks } = this;
    const openings = counters.openingsFor(event);
    for (const opening of openings) {
      if (!opening.isOrdered)
        for (const arrival of opening.arrivals) this.link(arrival, opening, opening.sectionStart);
      opening.isOrdered = true;
      this.link(opening, event, start);
      for (const arrival of opening.arrivals) clocks.learn(event.thread, this.now, arrival);
    }
    shadow.seek(event.address);
    if (shadow.isUpdated)
      for (const update of counters.contributionsTo(event.address)) this.link(update, event, start);
  }

  /** If the thread's last section learnt of the data from its writer, that section was the one that took it. */
  private readPublished(event: RunEvent, start: number): void {
    const { writer, written } = this.shadow;
    const contact = this.contacts[event.thread][writer];
    const { sectionStart } = contact;
    const tookIt = sectionStart === this.sections.latestStart[event.thread] && contact.written >= written;
    if (tookIt && this.isFromPool(event)) this.leaveFreeOnce(event, sectionStart);
    else if (tookIt) this.link({ thread: writer, time: contact.written }, event, sectionStart);
    else this.awaitWrite(event, start);
  }

  private readInSection(event: RunEvent, start: number, use: SiteUse, isNews: boolean): void {
    const { shadow } = this;
    const { writer, written } = shadow;
    const contact = this.contacts[event.thread][writer];
    contact.written = contact.sectionStart === start ? Math.max(contact.written, written) : written;
    contact.sectionStart = start;
    if (shadow.isUpdated || this.sites.at(this.sections.site[event.thread])?.hasOwnWaits) return;
    const isDelivered = this.sites[shadow.writeSite].isDelivering;
    const looksTaken = isDelivered && (use.isTaking || use.rare !== undefined);
    if (looksTaken && !use.isSearching && !this.isFromPool(event)) this.awaitWrite(event, start);
    else if (isNews && (shadow.made !== 0 || (isDelivered && (use.isPartlyTaking || this.isFromPool(event)))))
      this.doubts[event.thread].push({ thread: writer, time: written, site: event.site });
  }

  private write(event: RunEvent): void {
    if (event.changesNothing) return;
    const { shadow } = this;
    const { thread, address, size } = event;
    const start = this.sections.start[thread];
    for (let next = address; next < address + size;) {
      const cell = next;
      next = shadow.seek(cell, size);
      if (shadow.made !== 0) this.claim(event, cell);
      shadow.write(event, start);
    }
    this.counters.write(event, shadow.isUpdated, start);
  }

  private free(event: RunEvent): void {
    this.shadow.seek(event.address);
    if (this.shadow.made !== 0) this.claim(event, event.address);
  }

  /** The first other thread to change or free an allocation waits for it, unless it came upon it in a shared structure. */
  private claim(event: RunEvent, address: number): void {
    const { shadow } = this;
    if (shadow.maker === event.thread) return;
    const making = { thread: shadow.maker, time: shadow.made };
    const start = this.sections.start[event.thread];
    const isCommon = shadow.claim(address);
    if (start === 0 && this.leftFree[event.thread] === this.sections.latestStart[event.thread]) return;
    if (
      start !== 0 &&
      (isCommon || this.sites[event.site].isSearching || this.sites[event.site].ownSources.size > 0)
    )
      this.doubts[event.thread].push({ ...making, site: event.site });
    else this.link(making, event, start);
  }

  /**
   * A line that also gets its own thread's items takes from a pool, where one who comes early gets another item. To
   * wait for the recorded one would hold the threads in their recorded order, and remove their conflicts.
   */
  private isFromPool({ site }: RunEvent): boolean {
    return this.sites[site].ownSources.has(this.shadow.writeSite);
  }

  private leaveFreeOnce({ thread, site }: RunEvent, sectionStart: number): void {
    if (this.leftFree[thread] !== sectionStart) this.leaveFree(site);
    this.leftFree[thread] = sectionStart;
  }

  private awaitWrite(event: RunEvent, start: number): void {
    this.link({ thread: this.shadow.writer, time: this.shadow.written }, event, start);
  }

  private link(source: Moment, { thread, time, site, symbol }: Access, sectionStart: number): void {
    if (this.clocks.follows(thread, source.thread, source.time)) return;
    this.clocks.learn(thread, this.now, source);
    // Before the section if it can be, so that the thread holds nothing that the source's thread may need.
    const before = source.time < sectionStart ? sectionStart : time;
    const last = this.edges.at(-1);
    if (last?.before === before && last.source.thread === source.thread) last.source = source;
    else {
      claimHeap(EDGE_BYTES);
      this.edges.push({ source, before, site, symbol });
    }
  }

  private endSection(thread: number): void {
    const doubts = this.doubts[thread];
    if (doubts.length === 0) return;
    const doubt = doubts.find((source) => !this.clocks.follows(thread, source.thread, source.time));
    if (doubt !== undefined) this.leaveFree(doubt.site);
    doubts.length = 0;
  }

  private leaveFree(site: number): void {
    this.unordered.set(site, (this.unordered.get(site) ?? 0) + 1);
  }
}
