import { claimHeap } from '../../../support/heap-limit.js';
import { BEGIN, COMMIT, READ, WRITE } from '../../../trace/events.js';
import { Kind, LockFlag, type Naming, type Point, type StreamRecord, sizeOf } from '../records.js';
import type { Plan } from './plan.js';
import { type Section, Sections } from './sections.js';

const VISIT_BYTES = 600;
const WORD_BYTES = 80;

/** What a section did to a word, in the low 32 bits of its values. */
export interface Change {
  readonly before: number;
  readonly after: number;
  /** Both are whole numbers that a count might be, and so no pointers. */
  readonly isSmall: boolean;
}

/** A section under a mutex that guards a condition. */
export interface Visit {
  readonly start: Point;
  end: Point;
  readonly line: string;
  readonly enclosing: readonly Section[];
  /** The words that it read before it wrote them. */
  readonly reads: Set<number>;
  /** The words that it wrote, with their values if they are known. */
  readonly writes: Map<number, Change | undefined>;
  readonly notifies: boolean;
  readonly isPoll: boolean;
  /** It ends in a wait on a condition. */
  sleeps: boolean;
  /** The signal that ended the wait before it. */
  readonly wokenBy?: Point;
}

/** A wide access, as of memcpy, stands for each int in it. */
function wordsOf(access: StreamRecord): number[] {
  const size = sizeOf(access);
  return size <= 8 ? [access.address] : Array.from({ length: size >> 2 }, (_, i) => access.address + 4 * i);
}

/** Gathers the visits of a run, once its plan says which mutexes guard conditions. */
export class Visits {
  private readonly ended: Visit[] = [];
  private readonly sections = new Sections();
  private readonly visits = new Map<Section, Visit>();
  private readonly notifications = new Map<number, Point>();
  private readonly wokenBy = new Map<number, Point | undefined>();

  constructor(
    private readonly plan: Plan,
    private readonly naming: Naming,
  ) {}

  follow(record: StreamRecord): void {
    const { kind, thread, value } = record;
    if (kind === READ || kind === WRITE || kind === Kind.change) this.access(record);
    else if (kind === BEGIN || kind === COMMIT) this.sections.nest(record);
    else if (kind === Kind.lock) this.lock(record);
    else if (kind === Kind.unlock) this.unlock(record);
    else if (kind === Kind.notify && record.detail > 0) this.notifications.set(value, record);
    else if (kind === Kind.woken) this.wokenBy.set(thread, this.notifications.get(value));
    else if (kind === Kind.threadEnd || kind === Kind.regionEnd)
      for (const section of this.sections.abandon(record)) this.end(section);
  }

  /** In the order in which they ended. */
  finish(): Visit[] {
    return [...this.ended, ...this.visits.values()];
  }

  private access(record: StreamRecord): void {
    const open = this.sections.open[record.thread];
    const section = open.length > 0 && open.findLast((each) => this.visits.has(each));
    if (!section) return;
    const { reads, writes } = this.visits.get(section) as Visit;
    if (record.kind === Kind.change) {
      const earlier = writes.get(record.address);
      const isSmall = record.detail === 1 && (earlier?.isSmall ?? true);
      writes.set(record.address, {
        before: earlier?.before ?? record.value | 0,
        after: record.allocation | 0,
        isSmall,
      });
      return;
    }
    for (const word of wordsOf(record)) {
      if (writes.has(word)) continue;
      if (record.kind === READ) reads.add(word);
      else writes.set(word, undefined);
    }
  }

  private lock(record: StreamRecord): void {
    const { plan } = this;
    const { thread, index } = record;
    const wokenBy = this.wokenBy.get(thread);
    this.wokenBy.delete(thread);
    const section = this.sections.lock(record);
    if (!section && wokenBy) plan.edges.add(wokenBy, record);
    if (section?.index !== index || !plan.locksOf(section).some(({ address }) => plan.monitors.has(address)))
      return;
    const start = { index, thread };
    this.visits.set(section, {
      start,
      end: start,
      line: this.naming.lineOf(section.site),
      enclosing: this.sections.open[thread].slice(0, -1),
      reads: new Set(),
      writes: new Map(),
      notifies: plan.notifiers.has(index),
      isPoll: plan.polls.has(index),
      sleeps: false,
      wokenBy,
    });
  }

  private unlock(record: StreamRecord): void {
    const section = this.sections.unlock(record);
    const visit = section && this.visits.get(section);
    if (!visit) return;
    visit.end = { index: record.index, thread: record.thread };
    visit.sleeps = (record.detail & LockFlag.forCondition) !== 0;
    if (section.held.length === 0) this.end(section);
  }

  private end(section: Section): void {
    const visit = this.visits.get(section);
    if (!visit) return;
    claimHeap(VISIT_BYTES + WORD_BYTES * (visit.reads.size + visit.writes.size));
    this.visits.delete(section);
    this.ended.push(visit);
  }
}
