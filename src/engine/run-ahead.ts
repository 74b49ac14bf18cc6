import { NONE } from '../machine/cache.js';
import type { Memory } from '../machine/memory.js';
import type { CacheCounts } from '../machine/shared-levels.js';
import type { Clock } from './clock.js';
import { type Core, Mode } from './core.js';
import type { LineSets } from './line-sets.js';
import { PLAIN_REPEAT_MARKS, REPEAT_MARKS, WINDOW_EVENTS } from './program/leads.js';
import {
  ANY_ACCESS,
  CONTROL,
  EVENT,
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
   * Lets speculative attempts run through first reads that hit too, for a policy to which they mean nothing
   * until another core asks who has read the line.
   */
  passFirstReads(): void {
    this.passedMarks = FIRST_READ | FIRST_TOUCH;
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
    const { run, pc, lead, leads, l1 } = core;
    if (pc < run.trustFrom && (core.segment.marksOf(pc) & WINDOW_START) !== 0) run.trustFrom = 0;
    const skipping = run.maySkip && pc >= run.trustFrom;
    const records = skipping ? leads : core.segment.hot;
    const stride = skipping ? LEAD : HOT;
    const start = skipping ? lead : Math.imul(pc, HOT);
    let at = start;
    let marks = records[at + MARKS];
    if (!skipping || leads[lead + EVENT] === pc) marks &= ~WINDOW_START;
    let moved = 0;
    while ((marks & (run.stopMarks | WINDOW_START)) === 0) {
      const key = records[at];
      const first = l1.firstOf(marks >>> 16);
      // A read ignores the tag's WRITABLE bit, and a write needs it.
      const way = l1.wayOf(first, key, (key | ~1) & core.permissionMask);
      if (way === NONE) break;
      if ((marks & FIRST_READ) !== 0) {
        if (this.waiting[key >> 1] !== 0 || !this.sets.addQuietRead(core, key >> 1)) break;
        if ((marks & FIRST_TOUCH) !== 0) core.touched++;
      }
      if (way !== 0) {
        l1.raise(first, way);
        run.moves[moved++] = (way << MOVE_BITS) | (at - start);
      }
      at = (at + stride) | 0;
      marks = records[(at + MARKS) | 0];
    }
    const end = skipping ? records[at + EVENT] : (at / HOT) | 0;
    if (end === pc) return;
    const gaps = records[at + GAPS];
    const hits = end - pc;
    core.time += ((gaps - core.gaps) >>> 0) + hits * this.hitLatency;
    core.gaps = gaps;
    core.pc = end;
    core.accesses += hits;
    this.counts.accesses += hits;
    run.open = true;
    run.from = pc;
    run.fromLead = lead;
    run.skipping = skipping;
    run.moved = moved;
    if (skipping) core.lead = at;
    else while (leads[core.lead + EVENT] < end) core.lead += LEAD;
  }

  /** An access has been executed in its turn. Its repeats can be skipped only if it left L1 as a hit would. */
  checkAccess(core: Core, key: number, marks: number, lookups: number): void {
    const { l1 } = core;
    const tag = l1.tags[l1.firstOf(marks >>> 16)];
    if (((tag ^ key) & (key | ~1) & core.permissionMask) !== 0 || lookups !== 1) this.distrust(core);
  }

  /** Anything may have happened to the core's L1, so the rest of its window goes event by event. */
  distrust(core: Core): void {
    core.run.trustFrom = core.pc + 2 * WINDOW_EVENTS;
  }

  /** A line of the core's L1 is about to change. That matters only to uses of its set that are yet to come. */
  disturb(core: Core, line: number): void {
    const { leads, run } = core;
    const compared = (core.l1.setMask << 16) | ANY_ACCESS;
    const wanted = (this.memory.numbers[line] << 16) | ANY_ACCESS;
    let shiftsMoves = false;
    for (let lead = core.lead - LEAD; lead >= 0; lead -= LEAD) {
      const marks = leads[lead + MARKS];
      if (((marks ^ wanted) & compared) === 0) {
        const last = leads[lead + LAST_REPEAT];
        if (!this.liesAhead(core, last)) break;
        if (leads[lead] >> 1 === line) {
          run.trustFrom = Math.max(run.trustFrom, last + 1);
          return this.takeBack(core);
        }
        shiftsMoves = run.moved > 0;
      }
      if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
    }
    if (shiftsMoves) this.takeBack(core);
  }

  /** Takes the core back if it has run through its first read of the line. */
  takeBackRead(core: Core, line: number): void {
    const { leads, run } = core;
    if (!run.open) return;
    for (let lead = run.fromLead; lead < core.lead; lead += LEAD) {
      if (leads[lead] === line << 1 && (leads[lead + MARKS] & FIRST_READ) !== 0) return this.takeBack(core);
    }
  }

  /** Whether global time has yet to reach one of the core's events, or the core itself has. */
  liesAhead(core: Core, event: number): boolean {
    const { run } = core;
    if (event >= core.pc) return true;
    return run.open && event >= run.from && !this.clock.hasPassed(this.timeOf(core, event), core);
  }

  /** Takes back the core's hits that global time has not reached. */
  takeBack(core: Core): void {
    const { run } = core;
    if (!run.open) return;
    run.open = false;
    let pc = core.pc;
    for (let passed = run.from - 1; pc - passed > 1;) {
      const middle = (passed + pc) >> 1;
      if (this.clock.hasPassed(this.timeOf(core, middle), core)) passed = middle;
      else pc = middle;
    }
    if (pc === core.pc) return;
    this.takeBackLeads(core, pc);
    this.takeBackMoves(core, pc);
    core.time = this.timeOf(core, pc);
    core.gaps = core.segment.gapsUpTo(pc);
    core.accesses -= core.pc - pc;
    this.counts.accesses -= core.pc - pc;
    core.pc = pc;
    this.clock.schedule(core);
  }

  private takeBackLeads(core: Core, pc: number): void {
    const { leads, run } = core;
    while (core.lead > run.fromLead && leads[core.lead - LEAD + EVENT] >= pc) {
      const lead = (core.lead -= LEAD);
      const marks = leads[lead + MARKS];
      if ((marks & FIRST_READ) !== 0) this.sets.release(core, leads[lead] >> 1);
      if ((marks & FIRST_TOUCH) !== 0) core.touched--;
    }
  }

  private takeBackMoves(core: Core, pc: number): void {
    const { run, l1 } = core;
    const records = run.skipping ? core.leads : core.segment.hot;
    const start = run.skipping ? run.fromLead : run.from * HOT;
    const end = run.skipping ? core.lead : pc * HOT;
    for (let move = run.moved - 1; move >= 0; move--) {
      const at = start + (run.moves[move] & ((1 << MOVE_BITS) - 1));
      if (at < end) break;
      l1.lower(l1.firstOf(records[at + MARKS] >>> 16), run.moves[move] >> MOVE_BITS);
    }
  }

  /** When an event of the core's latest run issued. */
  private timeOf(core: Core, event: number): number {
    return (
      core.time - ((core.gaps - core.segment.gapsUpTo(event)) >>> 0) - (core.pc - event) * this.hitLatency
    );
  }
}
