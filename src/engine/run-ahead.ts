import { NONE } from '../machine/cache.js';
import type { CacheCounts } from '../machine/shared-levels.js';
import { type Core, Mode } from './core.js';
import type { LineSets } from './line-sets.js';
import { PLAIN_REPEAT_MARKS, REPEAT_MARKS } from './program/leads.js';
import {
  EARLY_RELEASE,
  EVENT,
  FIRST_ACCESS,
  FIRST_READ,
  FIRST_TOUCH,
  GAPS,
  HOT,
  LEAD,
  MARKS,
  NEXT_GAP,
  ON_EXEMPT_LINE,
  WINDOW_START,
} from './program/segment.js';
import { MOVE_BITS } from './run.js';
import type { Simulation } from './simulation.js';

/**
 * Lets a core execute L1 hits that no mechanism watches without waiting for its turn. If another core then
 * disturbs it, `Rewinder` takes back the hits that lay in the future, so the result is the same as without.
 */
export class RunAhead {
  private readonly sets: LineSets;
  private readonly waiting: Uint8Array;
  private readonly counts: CacheCounts;
  private readonly hitLatency: number;
  private passedMarks = 0;

  /** @param stopMarks Marks of events that must wait for their turn, whatever the policy. */
  constructor(
    sim: Simulation,
    private readonly stopMarks: number,
  ) {
    this.sets = sim.sets;
    this.waiting = sim.stalls.waiting;
    this.counts = sim.memory.counts.l1;
    this.hitLatency = sim.memory.hitLatency;
  }

  /**
   * Lets speculative attempts run through first accesses that hit too, for a policy to which they mean nothing
   * until another core asks who holds the line.
   */
  passFirstAccesses(writesToo: boolean): void {
    this.passedMarks = FIRST_TOUCH | (writesToo ? FIRST_ACCESS : FIRST_READ);
  }

  /** The core's mode, or what the mechanisms watch of it, has changed. */
  follow(core: Core): void {
    const { run } = core;
    const passed = core.mode === Mode.speculative ? this.passedMarks : 0;
    run.stopMarks = (core.hookMarks & ~passed) | this.stopMarks | ON_EXEMPT_LINE;
    run.maySkip = (run.stopMarks & (core.active ? REPEAT_MARKS : PLAIN_REPEAT_MARKS)) === 0;
  }

  /** Executes hits, up to the end of the window. */
  run(core: Core): void {
    const { run, pc, lead, leads } = core;
    const atLead = leads[(lead + EVENT) | 0] === pc;
    const marks = atLead ? leads[(lead + MARKS) | 0] : 0;
    if ((marks & run.stopMarks) !== 0)
      return (marks & core.ignored & EARLY_RELEASE) !== 0 ? this.passReleases(core) : undefined;
    if ((marks & WINDOW_START) !== 0) run.trusted = true;
    if (run.maySkip && run.trusted) {
      const end = this.hit(core, leads, LEAD, lead, atLead);
      if (end !== lead || !atLead)
        this.open(core, end, leads[(end + EVENT) | 0], leads[(end + GAPS) | 0], true);
    } else {
      this.runEventByEvent(core);
    }
  }

  private runEventByEvent(core: Core): void {
    const { segment, leads, pc } = core;
    const end = this.hit(core, segment.hot, HOT, pc * HOT, true) / HOT;
    let { lead } = core;
    while (leads[lead + EVENT] < end) lead += LEAD;
    if (end > pc) this.open(core, lead, end, segment.gapsUpTo(end), false);
  }

  /** Returns the place of the first record that must wait. `atStart`: the core stands at the first, not before it. */
  private hit(core: Core, records: Int32Array, stride: number, start: number, atStart: boolean): number {
    const { run, l1, permissionMask } = core;
    const stop = run.stopMarks | WINDOW_START;
    let at = start;
    let marks = records[(at + MARKS) | 0] & (atStart ? ~WINDOW_START : ~0);
    let moved = 0;
    while ((marks & stop) === 0) {
      const key = records[at];
      const first = l1.firstOf(marks >>> 16);
      // A read ignores the tag's WRITABLE bit, and a write needs it.
      const way = l1.promote(first, key, (key | ~1) & permissionMask);
      if (way === NONE) break;
      if ((marks & FIRST_ACCESS) !== 0 && !this.passFirst(core, key, marks)) {
        l1.demote(first, way);
        break;
      }
      if (way !== 0) {
        run.moves[moved] = (way << MOVE_BITS) | (at - start);
        moved = (moved + 1) | 0;
      }
      at = (at + stride) | 0;
      marks = records[(at + MARKS) | 0];
    }
    run.moved = moved;
    return at;
  }

  private passFirst(core: Core, key: number, marks: number): boolean {
    if (this.waiting[key >> 1] !== 0 || !this.sets.addUnseen(core, key)) return false;
    if ((marks & FIRST_TOUCH) !== 0) core.touched++;
    return true;
  }

  /** A release that the policy does not honour is only its gap. */
  private passReleases(core: Core): void {
    const { leads, run } = core;
    const compared = EARLY_RELEASE | FIRST_TOUCH | WINDOW_START;
    let end = core.lead;
    let event = core.pc;
    for (; leads[end + EVENT] === event && (leads[end + MARKS] & compared) === EARLY_RELEASE; end += LEAD)
      event++;
    if (end === core.lead) return;
    run.moved = 0;
    const gaps = (leads[end - LEAD + GAPS] + leads[end - LEAD + NEXT_GAP]) | 0;
    this.open(core, end, event, gaps, true, 0);
  }

  /** Moves the core on to where its run has ended. */
  private open(core: Core, lead: number, pc: number, gaps: number, skipping: boolean, lookups = 1): void {
    const { run } = core;
    const hits = Math.imul(pc - core.pc, lookups);
    run.open = true;
    run.from = core.pc;
    run.fromLead = core.lead;
    run.skipping = skipping;
    run.lookups = lookups;
    core.time += ((gaps - core.gaps) >>> 0) + hits * this.hitLatency;
    core.gaps = gaps;
    core.pc = pc;
    core.lead = lead;
    core.accesses += hits;
    this.counts.accesses += hits;
  }
}
