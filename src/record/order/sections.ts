import { BEGIN, COMMIT, ELIDE, ELIDE_SHARED, LIMITS, LOCK, LOCK_SHARED, UNLOCK } from '../../trace/events.js';
import type { RunEvent } from './tape.js';

const NESTING = new Int8Array(256);
for (const op of [BEGIN, ELIDE, ELIDE_SHARED, LOCK, LOCK_SHARED]) NESTING[op] = 1;
for (const op of [COMMIT, UNLOCK]) NESTING[op] = -1;

export function begins(op: number): boolean {
  return op === BEGIN || op === ELIDE || op === ELIDE_SHARED;
}

export function boundsSection(op: number): boolean {
  return NESTING[op] !== 0;
}

/** A section lasts while a thread is in a transaction or holds a lock. */
export class Sections {
  /** The time at which each thread's section began, or 0 if it is in none. */
  readonly start = new Int32Array(LIMITS.threads);
  /** The same, but it stays after the section. */
  readonly latestStart = new Int32Array(LIMITS.threads);
  /** The site at which it began. */
  readonly site = new Int32Array(LIMITS.threads);
  private readonly depth = new Int32Array(LIMITS.threads);

  /** Returns whether the event ends a section. */
  step({ thread, op, time, site }: RunEvent): boolean {
    const change = NESTING[op];
    if (change === 0) return false;
    if (this.depth[thread] === 0) {
      this.start[thread] = this.latestStart[thread] = time;
      this.site[thread] = site;
    }
    if ((this.depth[thread] += change) > 0) return false;
    this.start[thread] = 0;
    return true;
  }
}
