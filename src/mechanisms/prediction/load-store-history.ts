import type { Core } from '../../engine/core.js';
import type { Program } from '../../engine/program/program.js';
import { CONTROL, EARLY_RELEASE, type Segment } from '../../engine/program/segment.js';

export function isAccessAt(segment: Segment, event: number): boolean {
  return (segment.marksOf(event) & (CONTROL | EARLY_RELEASE)) === 0;
}

/**
 * One core's shift register of loads (0) and stores (1), the latest lowest. It is read backwards off the trace
 * when a transaction begins, so that no access needs a hook.
 */
export class LoadStoreHistory {
  /** A second pass over the thread's segments, for the ends of those that the core has left. */
  private readonly earlier: Iterator<Segment, void>;
  private eventsPassed = 0;
  private registerThen = 0;

  constructor(
    program: Program,
    private readonly core: Core,
    private readonly length: number,
  ) {
    this.earlier = program.segments(core.id);
  }

  /** The register as it stood when the core's transaction first reached its begin. */
  atBegin(): number {
    return this.read(this.core.segment, this.core.beginEvent, this.atSegmentStart);
  }

  private read(segment: Segment, end: number, before: () => number): number {
    let bits = 0;
    let count = 0;
    for (let event = end - 1; event >= 0 && count < this.length; event--) {
      if (isAccessAt(segment, event)) bits |= Number(segment.isWrite(event)) << count++;
    }
    return count === this.length ? bits : (bits | (before() << count)) & ((1 << this.length) - 1);
  }

  private readonly atSegmentStart = (): number => {
    while (this.eventsPassed < this.core.eventsBehind) {
      const segment = this.earlier.next().value as Segment;
      this.registerThen = this.read(segment, segment.length, () => this.registerThen);
      this.eventsPassed += segment.length;
    }
    return this.registerThen;
  };
}
