import type { Core } from './core.js';
import { ANY_ACCESS, CONTROL, LAST_REPEAT, LEAD, MARKS, WINDOW_START } from './program/segment.js';
import type { Rewinder } from './rewinder.js';

/** Keeps `Run.trusted`: whether a core's repeats are sure to hit, so that running ahead may skip them. */
export class Repeats {
  constructor(
    private readonly numbers: Int32Array,
    private readonly rewinder: Rewinder,
  ) {}

  /** An access has been executed in its turn. Its repeats can be skipped only if it left L1 as a hit would. */
  checkAccess(core: Core, key: number, marks: number, lookups: number): void {
    if (lookups !== 1 || !this.isMostRecent(core, key, marks)) core.run.trusted = false;
    else if (!core.run.trusted) this.review(core);
  }

  /** In the core's own turn: an access may have put right what was disturbed. */
  review(core: Core): void {
    const { leads, run, pc } = core;
    if (!run.maySkip) return;
    for (let lead = core.lead - LEAD; lead >= 0; lead -= LEAD) {
      const marks = leads[lead + MARKS];
      const isRepeated = (marks & ANY_ACCESS) !== 0 && leads[lead + LAST_REPEAT] >= pc;
      if (isRepeated && !this.isMostRecent(core, leads[lead], marks)) return;
      if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
    }
    run.trusted = true;
  }

  private isMostRecent({ l1, permissionMask }: Core, key: number, marks: number): boolean {
    return ((l1.tags[l1.firstOf(marks >>> 16)] ^ key) & (key | ~1) & permissionMask) === 0;
  }

  /** A line of the core's L1 is about to change. That matters only to uses of its set that are yet to come. */
  disturb(core: Core, line: number): void {
    const { leads, run } = core;
    if (!run.open && !run.trusted) return;
    const compared = (core.l1.setMask << 16) | ANY_ACCESS;
    const wanted = (this.numbers[line] << 16) | ANY_ACCESS;
    let shiftsMoves = false;
    for (let lead = core.lead - LEAD; lead >= 0; lead -= LEAD) {
      const marks = leads[lead + MARKS];
      if (((marks ^ wanted) & compared) === 0) {
        if (!this.rewinder.isInUse(core, lead)) break;
        if (leads[lead] >> 1 === line) {
          run.trusted = false;
          return this.rewinder.takeBack(core);
        }
        shiftsMoves = run.moved > 0;
      }
      if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
    }
    // Other lines still hit, but the ways that the run has noted would shift.
    if (shiftsMoves) this.rewinder.takeBack(core);
  }
}
