import { BEGIN, COMMIT, LIMITS } from '../../../trace/events.js';
import { Kind, LockFlag, type Point, type StreamRecord } from '../records.js';

/** A try this few records after a lock takes the two together, as std::lock does. */
const TOGETHER = 32;

/** From a lock to its unlock, or to a wait on a condition. Its index is that of its first record. */
export interface Section extends Point {
  /** Of the lock call, also for what follows a wait. */
  readonly site: number;
  /** How many of the program's own transactions were open. */
  readonly depth: number;
  /** The records that took its locks, and those of them that it still holds. */
  readonly locks: StreamRecord[];
  held: StreamRecord[];
}

/** Follows which sections are open. Every pass over the records has one, and finds the same sections. */
export class Sections {
  /** By thread, outermost first. */
  readonly open: Section[][] = Array.from({ length: LIMITS.threads }, () => []);
  readonly depths = new Array<number>(LIMITS.threads).fill(0);
  private readonly sleptIn: (Section | undefined)[] = [];

  /** For a begin or a commit. */
  nest({ kind, thread }: StreamRecord): void {
    this.depths[thread] += Number(kind === BEGIN) - Number(kind === COMMIT);
  }

  /** The section that a lock opens or joins. There is none after a wait with a mutex that was taken unseen. */
  lock(record: StreamRecord): Section | undefined {
    const { index, thread, detail } = record;
    const [top, depth] = [this.open[thread].at(-1), this.depths[thread]];
    const isFresh = top && index - top.index <= TOGETHER && top.held.length === top.locks.length;
    if (detail & LockFlag.tried && isFresh && top.depth === depth) {
      top.locks.push(record);
      top.held.push(record);
      return top;
    }
    const site = detail & LockFlag.forCondition ? this.sleptIn[thread]?.site : record.site;
    if (site === undefined) return undefined;
    const section = { index, thread, site, depth, locks: [record], held: [record] };
    this.open[thread].push(section);
    return section;
  }

  /** The section that held the lock, which may be another thread's. It has ended if it now holds none. */
  unlock({ thread, address, detail }: StreamRecord): Section | undefined {
    const isIt = (lock: StreamRecord): boolean => lock.address === address;
    const section =
      this.open[thread].findLast(({ held }) => held.some(isIt)) ??
      this.open
        .flat()
        .find(({ held }) => held.some((lock) => isIt(lock) && !(lock.detail & LockFlag.shared)));
    if (detail & LockFlag.forCondition) this.sleptIn[thread] = section;
    if (!section) return undefined;
    section.held.splice(section.held.findLastIndex(isIt), 1);
    const open = this.open[section.thread];
    if (section.held.length === 0) open.splice(open.lastIndexOf(section), 1);
    return section;
  }

  /** Ends the sections that the end of a thread or of the region cuts short, and returns them. */
  abandon({ kind, thread }: StreamRecord): Section[] {
    if (kind === Kind.threadEnd) return this.open[thread].splice(0);
    this.sleptIn.length = 0;
    return this.open.flatMap((open) => open.splice(0));
  }
}
