import type { Claim } from './order-table.js';

// An attempt replays the same accesses every time, so what is new to its sets is known before any replay.
// These marks say so, and mechanisms name the ones that they want to be called for.

/** The first read, or write, of the line in this transaction; again after a release. */
export const FIRST_READ = 1;
export const FIRST_WRITE = 2;
export const FIRST_ACCESS = 3;
/** The first event on the line in this transaction. */
export const FIRST_TOUCH = 4;
/** Reads bytes that the transaction has not read, or writes bytes that it has not written. */
export const NEW_BYTES = 8;
/** Accesses to a line that several threads use and some thread writes. */
export const SHARED_READ = 16;
export const SHARED_WRITE = 32;
export const SHARED_NEW_BYTES = 64;
export const SHARED = SHARED_READ | SHARED_WRITE;
/** On every access. */
export const ANY_ACCESS = 128;
export const EXCLUSIVE_HINT = 256;
/** Between `suspend` and `resume`. */
export const SUSPENDED = 512;
export const EARLY_RELEASE = 1024;
/** A release that leaves no byte of the line in the read set. */
export const LAST_RELEASE = 2048;
/** Neither an access nor a release. Its key is one of the codes below, or an op. */
export const CONTROL = 4096;
/** Left to the shortcuts. */
export const SPARE_MARK = 8192;
/** An access that goes straight to the caches: it joins no set, and no mechanism sees it. See `exemptions.ts`. */
export const EXEMPT = 16_384;
/** Another access to such a line. The line may have been fetched unchallenged, so even a hit can conflict. */
export const BESIDE_EXEMPT = 32_768;
export const ON_EXEMPT_LINE = EXEMPT | BESIDE_EXEMPT;

export const PHASE_BEGIN = 32;
export const PHASE_END = 33;
export const SEGMENT_END = 34;

/** Words an event in `hot`. The first is its key: `line << 1 | write`. */
export const HOT = 3;
/** Its marks, under 16 bits for the line's set in L1. */
export const MARKS = 1;
/** Its gap and all earlier ones in the segment, modulo 2 ** 32. */
export const GAPS = 2;

/**
 * Words an event in `cold`: `write << 31 | marks << 17 | size << 8 | offset`; the next event on the line,
 * or a begin's place in `touches`; its site;
 * its symbol, a begin's order, or the id of a token or a lock. It repeats a little of `hot`, as a conflict is labelled sooner from one place in memory than from two.
 */
export const COLD = 4;
export const COLD_MARKS_SHIFT = 17;

/**
 * A stretch of one thread's events, ready to replay. An access lies within one line, and a transaction
 * within one segment. The last event is SEGMENT_END.
 */
export class Segment {
  /** For each transaction: its site and its recorded order, then the line and the index of each FIRST_TOUCH. */
  touches: Int32Array = new Int32Array(0);

  constructor(
    readonly hot: Int32Array,
    readonly cold: Int32Array,
    /** By the event of its begin, the claim of each transaction that has one. */
    readonly claims: ReadonlyMap<number, Claim>,
  ) {}

  get length(): number {
    return this.hot.length / HOT;
  }

  keyOf(event: number): number {
    return this.hot[event * HOT];
  }

  lineOf(event: number): number {
    return this.hot[event * HOT] >> 1;
  }

  isWrite(event: number): boolean {
    return this.cold[event * COLD] < 0;
  }

  marksOf(event: number): number {
    return this.hot[event * HOT + MARKS];
  }

  /** Whether it has one of some marks, which are not those of sharing, windows or exemptions. */
  isMarked(event: number, marks: number): boolean {
    return (this.cold[event * COLD] & (marks << COLD_MARKS_SHIFT)) !== 0;
  }

  gapOf(event: number): number {
    return (this.gapsUpTo(event) - (event > 0 ? this.gapsUpTo(event - 1) : 0)) | 0;
  }

  gapsUpTo(event: number): number {
    return this.hot[event * HOT + GAPS];
  }

  offsetOf(event: number): number {
    return this.cold[event * COLD] & 0xff;
  }

  sizeOf(event: number): number {
    return (this.cold[event * COLD] >> 8) & 0x1ff;
  }

  /** The transaction's next event that adds or releases bytes of this line, or 0. */
  nextOnLine(event: number): number {
    return this.cold[event * COLD + 1];
  }

  /** Of a begin: the place of its transaction's first line in `touches`. */
  firstTouchOf(begin: number): number {
    return this.cold[begin * COLD + 1];
  }

  siteOf(event: number): number {
    return this.cold[event * COLD + 2];
  }

  symbolOf(event: number): number {
    return this.cold[event * COLD + 3];
  }
}
