import { NONE } from '../machine/cache.js';
import { EVENT, GAPS, HOT, LEAD, MARKS, NEXT_GAP, type Segment, TOUCHES } from './program/segment.js';

/** Has V8 hold a field as a float from the start. Changing over later would discard all optimised code. */
export const NO_CYCLES = -0;

/** Where a thread stands in its program. Call `sim.settle(core)` before reading another core's place or sets. */
export class Cursor {
  segment: Segment;
  /** The next event. */
  pc = 0;
  /** When it next acts: at which the next event issues, or its task goes on. */
  time = NO_CYCLES;
  /** Events of the segments that it has left behind. */
  eventsBehind = 0;
  /** The segment's leads, and the place of the first from `pc` on. */
  leads: Int32Array;
  lead = 0;
  /** `segment.gapsUpTo(pc)` */
  gaps = 0;

  /** Of the fetched event. */
  key = 0;
  marks = 0;
  private nextGap = 0;
  private nextLead = 0;

  beginEvent = 0;
  private beginLead = 0;
  /** The place in `segment.touches` of the transaction's first line. */
  firstTouch = 0;
  /** How many lines the attempt has touched, released ones included. */
  touched = 0;
  /** Where `headOf` last found a line. Those who wait for an attempt ask again and again. */
  private lastFound = 0;

  constructor(private readonly segments: Iterator<Segment, void>) {
    this.segment = segments.next().value as Segment;
    this.leads = this.segment.leads;
    this.time = this.gaps = this.segment.gapOf(0);
  }

  /** The transaction's place among those of all threads, as recorded. */
  get recordedOrder(): number {
    return this.segment.touches[this.firstTouch - 1];
  }

  /** The lines that the attempt has touched, in that order, and its first event on each. */
  touchedLine(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1)];
  }

  touchedHead(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1) + 1];
  }

  /** The attempt's first event on a line, or NONE. */
  headOf(line: number): number {
    const { firstTouch } = this;
    const { touches } = this.segment;
    const last = firstTouch + 2 * this.touched - 2;
    let at = this.lastFound;
    if (at < firstTouch || at > last || touches[at] !== line) at = last;
    while (at >= firstTouch && touches[at] !== line) at = (at - 2) | 0;
    return at < firstTouch ? NONE : touches[(this.lastFound = at) + 1];
  }

  /** Reads the next event. */
  fetch(): void {
    const { leads, lead, pc } = this;
    // Unlike `hot`, the leads are in the host's cache.
    if (leads[(lead + EVENT) | 0] !== pc) return this.fetchRepeat();
    this.key = leads[lead];
    this.marks = leads[(lead + MARKS) | 0];
    this.nextGap = leads[(lead + NEXT_GAP) | 0];
    this.nextLead = (lead + LEAD) | 0;
  }

  private fetchRepeat(): void {
    const { segment, pc } = this;
    this.key = segment.hot[pc * HOT];
    this.marks = segment.marksOf(pc);
    this.nextGap = segment.gapOf(pc + 1);
    this.nextLead = this.lead;
  }

  /** Goes past the fetched event. The next issues after `cycles` and its gap. */
  pass(cycles: number): void {
    const { nextGap } = this;
    this.pc++;
    this.lead = this.nextLead;
    this.gaps = (this.gaps + nextGap) | 0;
    this.time += cycles + nextGap;
  }

  /** Notes that it stands at a transaction's begin, and returns that begin's site. */
  markBegin(): number {
    this.beginEvent = this.pc;
    this.beginLead = this.lead;
    this.firstTouch = this.leads[this.lead + TOUCHES];
    return this.segment.touches[this.firstTouch - 2];
  }

  returnToBegin(): void {
    this.pc = this.beginEvent;
    this.lead = this.beginLead;
    this.gaps = this.leads[this.lead + GAPS];
    this.fetch();
  }

  /** Returns false if the thread has no more. */
  nextSegment(): boolean {
    const { done, value: segment } = this.segments.next();
    if (done) return false;
    this.eventsBehind += this.pc + 1;
    this.segment = segment;
    this.leads = segment.leads;
    this.pc = this.lead = 0;
    this.time += this.gaps = segment.gapOf(0);
    return true;
  }
}
