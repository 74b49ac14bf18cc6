import { NONE } from '../machine/cache.js';
import type { Segment } from './program/segment.js';

/** Has V8 hold a field as a float from the start. Changing over later would discard all optimised code. */
export const NO_CYCLES = -0;

/** Where a thread stands in its program, and when. */
export class Cursor {
  segment: Segment;
  /** The next event. */
  pc = 0;
  /** When it next acts: at which the next event issues, or its task goes on. */
  time = NO_CYCLES;
  eventsBehind = 0;
  /** Of the fetched event. */
  key = 0;
  marks = 0;

  beginEvent = 0;
  /** The place in `segment.touches` of the transaction's first line, and how many the attempt has touched. */
  firstTouch = 0;
  touchCount = 0;
  /** Where `headOf` last found a line. Those who wait for an attempt ask again and again. */
  private lastFound = 0;

  constructor(private readonly segments: Iterator<Segment, void>) {
    this.segment = segments.next().value as Segment;
    this.time = this.segment.gapOf(0);
  }

  get recordedOrder(): number {
    return this.segment.touches[this.firstTouch - 1];
  }

  touchedLine(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1)];
  }

  touchedHead(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1) + 1];
  }

  headOf(line: number): number {
    const { firstTouch } = this;
    const { touches } = this.segment;
    const last = firstTouch + 2 * this.touchCount - 2;
    let at = this.lastFound;
    if (at < firstTouch || at > last || touches[at] !== line) at = last;
    while (at >= firstTouch && touches[at] !== line) at = (at - 2) | 0;
    return at < firstTouch ? NONE : touches[(this.lastFound = at) + 1];
  }

  /** Reads the next event. */
  fetch(): void {
    this.key = this.segment.keyOf(this.pc);
    this.marks = this.segment.marksOf(this.pc);
  }

  /** Goes past the fetched event. The next issues after `cycles` and its gap. */
  pass(cycles: number): void {
    this.time += cycles + this.segment.gapOf(++this.pc);
  }

  /** Notes that it stands at a transaction's begin, and returns that begin's site. */
  markBegin(): number {
    this.beginEvent = this.pc;
    this.firstTouch = this.segment.firstTouchOf(this.pc);
    return this.segment.siteOf(this.pc);
  }

  returnToBegin(): void {
    this.pc = this.beginEvent;
    this.fetch();
  }

  /** Returns false if the thread has no more. */
  nextSegment(): boolean {
    const { done, value: segment } = this.segments.next();
    if (done) return false;
    this.eventsBehind += this.pc + 1;
    this.segment = segment;
    this.pc = 0;
    this.time += segment.gapOf(0);
    return true;
  }
}
