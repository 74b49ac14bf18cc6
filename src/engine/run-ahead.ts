import { NONE } from '../machine/cache.js';
import type { Memory } from '../machine/memory.js';
import type { CacheCounts } from '../machine/shared-levels.js';
import type { Clock } from './clock.js';
import { type Core, Mode } from './core.js';
import type { LineSets } from './line-sets.js';
import { PLAIN_REPEAT_MARKS, REPEAT_MARKS } from './program/leads.js';
import {
  ANY_ACCESS,
  CONTROL,
  EARLY_RELEASE,
  NEXT_GAP,
  EVENT,
  FIRST_ACCESS,
  FIRST_READ,
  FIRST_TOUCH,
  GAPS,
  HOT,
  LAST_REPEAT,
  LEAD,
  MARKS,
  WINDOW_START,
} from './program/segment.js';
import { MOVE_BITS } from './run.js';
import type { Simulation } from './simulation.js';

/**
 * Lets a core execute L1 hits that no mechanism watches without waiting for its turn. If another core then
 * disturbs it, the hits that lay in the future are taken back, so the result is the same as without.
 */
export class RunAhead {
  private readonly memory: Memory;
  private readonly clock: Clock;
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
    this.memory = sim.memory;
    this.clock = sim.clock;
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
    run.stopMarks = (core.hookMarks & ~passed) | this.stopMarks;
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
    const wanted = (this.memory.numbers[line] << 16) | ANY_ACCESS;
    let shiftsMoves = false;
    for (let lead = core.lead - LEAD; lead >= 0; lead -= LEAD) {
      const marks = leads[lead + MARKS];
      if (((marks ^ wanted) & compared) === 0) {
        if (!this.isInUse(core, lead)) break;
        if (leads[lead] >> 1 === line) {
          run.trusted = false;
          return this.takeBack(core);
        }
        shiftsMoves = run.moved > 0;
      }
      if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
    }
    if (shiftsMoves) this.takeBack(core);
  }

  /** Whether a lead or one of its repeats lies ahead. The lead is asked first, as its time is at hand. */
  private isInUse(core: Core, lead: number): boolean {
    const { leads, run } = core;
    const event = leads[lead + EVENT];
    if (run.open && lead >= run.fromLead && !this.hasPassed(core, event, leads[lead + GAPS])) return true;
    return leads[lead + LAST_REPEAT] > event && this.liesAhead(core, leads[lead + LAST_REPEAT]);
  }

  /** Takes the core back if its open run has been through that first read or write. */
  takeBackFirst(core: Core, key: number): void {
    const { leads, run } = core;
    for (let lead = run.fromLead; lead < core.lead; lead += LEAD) {
      if (leads[lead] === key && (leads[lead + MARKS] & FIRST_ACCESS) !== 0) return this.takeBack(core);
    }
  }

  /** Whether global time has yet to reach one of the core's events, or the core itself has. */
  liesAhead(core: Core, event: number): boolean {
    const { run } = core;
    if (event >= core.pc) return true;
    return run.open && event >= run.from && !this.hasPassed(core, event, core.segment.gapsUpTo(event));
  }

  /** Takes back the core's hits that global time has not reached. */
  takeBack(core: Core): void {
    const { run } = core;
    if (!run.open) return;
    run.open = false;
    let pc = this.takeBackLeads(core);
    let passed = core.lead > run.fromLead ? core.leads[core.lead - LEAD + EVENT] : run.from - 1;
    while (pc - passed > 1) {
      const middle = (passed + pc) >> 1;
      if (this.hasPassed(core, middle, core.segment.gapsUpTo(middle))) passed = middle;
      else pc = middle;
    }
    if (pc === core.pc) return;
    this.takeBackMoves(core, pc);
    const gaps =
      core.leads[core.lead + EVENT] === pc ? core.leads[core.lead + GAPS] : core.segment.gapsUpTo(pc);
    const hits = (core.pc - pc) * run.lookups;
    core.time = this.timeOf(core, pc, gaps);
    core.gaps = gaps;
    core.accesses -= hits;
    this.counts.accesses -= hits;
    core.pc = pc;
    this.clock.schedule(core);
  }

  /** Returns the first of the events that are known to lie ahead. */
  private takeBackLeads(core: Core): number {
    const { leads, run } = core;
    let { pc } = core;
    for (let lead = core.lead - LEAD; lead >= run.fromLead; lead -= LEAD) {
      if (this.hasPassed(core, leads[lead + EVENT], leads[lead + GAPS])) break;
      const marks = leads[lead + MARKS];
      if ((marks & FIRST_ACCESS) !== 0) this.sets.takeBackUnseen(core, leads[lead]);
      if ((marks & FIRST_TOUCH) !== 0) core.touched--;
      core.lead = lead;
      pc = leads[lead + EVENT];
    }
    return pc;
  }

  private takeBackMoves(core: Core, pc: number): void {
    const { run, l1 } = core;
    const records = run.skipping ? core.leads : core.segment.hot;
    const start = run.skipping ? run.fromLead : run.from * HOT;
    const end = run.skipping ? core.lead : pc * HOT;
    for (let move = run.moved - 1; move >= 0; move--) {
      const at = start + (run.moves[move] & ((1 << MOVE_BITS) - 1));
      if (at < end) break;
      l1.demote(l1.firstOf(records[at + MARKS] >>> 16), run.moves[move] >> MOVE_BITS);
    }
  }

  private hasPassed(core: Core, event: number, gaps: number): boolean {
    return this.clock.hasPassed(this.timeOf(core, event, gaps), core);
  }

  /** When an event of the core's latest run issued. */
  private timeOf(core: Core, event: number, gaps: number): number {
    return core.time - ((core.gaps - gaps) >>> 0) - (core.pc - event) * core.run.lookups * this.hitLatency;
  }
}
