import type { CacheCounts } from '../machine/shared-levels.js';
import type { Clock } from './clock.js';
import type { Core } from './core.js';
import type { LineSets } from './line-sets.js';
import { EVENT, FIRST_ACCESS, FIRST_TOUCH, GAPS, HOT, LAST_REPEAT, LEAD, MARKS } from './program/segment.js';
import { MOVE_BITS } from './run.js';
import type { Simulation } from './simulation.js';

/** Knows which events of a core's run ahead still lie in the future, and takes them back. */
export class Rewinder {
  private readonly clock: Clock;
  private readonly sets: LineSets;
  private readonly counts: CacheCounts;
  private readonly hitLatency: number;

  constructor({ clock, sets, memory }: Simulation) {
    this.clock = clock;
    this.sets = sets;
    this.counts = memory.counts.l1;
    this.hitLatency = memory.hitLatency;
  }

  /** Whether a lead or one of its repeats lies ahead. The lead is asked first, as its time is at hand. */
  isInUse(core: Core, lead: number): boolean {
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
    // The present lies among the repeats between two leads.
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
