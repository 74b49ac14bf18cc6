// Which events of a core's run ahead still lie in the future, and how they are taken back.
import { FIRST_ACCESS, FIRST_TOUCH, GAPS, HOT, MARKS } from '../program/segment.js';
import type { FastCpu } from './fast-cpu.js';
import type { FastSets } from './fast-sets.js';
import { EVENT, LAST_REPEAT, LEAD } from './leads.js';
import { MOVE_BITS } from './run.js';

/** When an event of the core's latest run issued. */
function timeOf(cpu: FastCpu, event: number, gaps: number): number {
  const { hitLatency } = cpu.engine.memory;
  return cpu.time - ((cpu.gaps - gaps) >>> 0) - (cpu.pc - event) * cpu.run.lookups * hitLatency;
}

function hasPassed(cpu: FastCpu, event: number, gaps: number): boolean {
  return cpu.engine.clock.hasPassed(timeOf(cpu, event, gaps), cpu);
}

/** Whether global time has yet to reach one of the core's events, or the core itself has. */
export function liesAhead(cpu: FastCpu, event: number): boolean {
  const { run } = cpu;
  if (event >= cpu.pc) return true;
  return run.open && event >= run.from && !hasPassed(cpu, event, cpu.segment.gapsUpTo(event));
}

/** Whether a lead or one of its repeats lies ahead. The lead is asked first, as its time is at hand. */
export function isInUse(cpu: FastCpu, lead: number): boolean {
  const { leads, run } = cpu;
  const event = leads[lead + EVENT];
  if (run.open && lead >= run.fromLead && !hasPassed(cpu, event, leads[lead + GAPS])) return true;
  return leads[lead + LAST_REPEAT] > event && liesAhead(cpu, leads[lead + LAST_REPEAT]);
}

/** Takes the core back if its open run has been through that first read or write. */
export function takeBackFirst(cpu: FastCpu, key: number): void {
  const { leads, run } = cpu;
  for (let lead = run.fromLead; lead < cpu.lead; lead += LEAD) {
    if (leads[lead] === key && (leads[lead + MARKS] & FIRST_ACCESS) !== 0) return takeBack(cpu);
  }
}

/** Takes back the core's hits that global time has not reached. */
export function takeBack(cpu: FastCpu): void {
  const { run, engine } = cpu;
  if (!run.open) return;
  run.open = false;
  let pc = takeBackLeads(cpu);
  // The present lies among the repeats between two leads.
  let passed = cpu.lead > run.fromLead ? cpu.leads[cpu.lead - LEAD + EVENT] : run.from - 1;
  while (pc - passed > 1) {
    const middle = (passed + pc) >> 1;
    if (hasPassed(cpu, middle, cpu.segment.gapsUpTo(middle))) passed = middle;
    else pc = middle;
  }
  if (pc === cpu.pc) return;
  takeBackMoves(cpu, pc);
  const gaps = cpu.leads[cpu.lead + EVENT] === pc ? cpu.leads[cpu.lead + GAPS] : cpu.segment.gapsUpTo(pc);
  const hits = (cpu.pc - pc) * run.lookups;
  cpu.time = timeOf(cpu, pc, gaps);
  cpu.gaps = gaps;
  cpu.accessCount -= hits;
  engine.memory.counts.l1.accesses -= hits;
  cpu.pc = pc;
  engine.clock.schedule(cpu);
}

/** Returns the first of the events that are known to lie ahead. */
function takeBackLeads(cpu: FastCpu): number {
  const { leads, run } = cpu;
  let { pc } = cpu;
  for (let lead = cpu.lead - LEAD; lead >= run.fromLead; lead -= LEAD) {
    if (hasPassed(cpu, leads[lead + EVENT], leads[lead + GAPS])) break;
    const marks = leads[lead + MARKS];
    if ((marks & FIRST_ACCESS) !== 0) (cpu.engine.sets as FastSets).takeBackUnseen(cpu, leads[lead]);
    if ((marks & FIRST_TOUCH) !== 0) cpu.touchCount--;
    cpu.lead = lead;
    pc = leads[lead + EVENT];
  }
  return pc;
}

function takeBackMoves(cpu: FastCpu, pc: number): void {
  const { run, l1 } = cpu;
  const records = run.skipping ? cpu.leads : cpu.segment.hot;
  const start = run.skipping ? run.fromLead : run.from * HOT;
  const end = run.skipping ? cpu.lead : pc * HOT;
  for (let move = run.moved - 1; move >= 0; move--) {
    const at = start + (run.moves[move] & ((1 << MOVE_BITS) - 1));
    if (at < end) break;
    l1.demote(l1.firstOf(records[at + MARKS] >>> 16), run.moves[move] >> MOVE_BITS);
  }
}
