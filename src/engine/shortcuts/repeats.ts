// Keeps `Run.trusted`: whether a core's repeats are sure to hit, so that running ahead may skip them.
import { ANY_ACCESS, CONTROL, MARKS } from '../program/segment.js';
import type { FastCpu } from './fast-cpu.js';
import { LAST_REPEAT, LEAD, WINDOW_START } from './leads.js';
import { isInUse, takeBack } from './rewinder.js';

function isMostRecent({ l1, permissionMask }: FastCpu, key: number, marks: number): boolean {
  return ((l1.tags[l1.firstOf(marks >>> 16)] ^ key) & (key | ~1) & permissionMask) === 0;
}

/** An access has been executed in its turn. Its repeats can be skipped only if it left L1 as a hit would. */
export function checkAccess(cpu: FastCpu, key: number, marks: number): void {
  if (!isMostRecent(cpu, key, marks)) cpu.run.trusted = false;
  else if (!cpu.run.trusted && cpu.run.maySkip) review(cpu);
}

/** An access may have put right what was disturbed. */
function review(cpu: FastCpu): void {
  const { leads, run, pc } = cpu;
  for (let lead = cpu.lead - LEAD; lead >= 0; lead -= LEAD) {
    const marks = leads[lead + MARKS];
    const isRepeated = (marks & ANY_ACCESS) !== 0 && leads[lead + LAST_REPEAT] >= pc;
    if (isRepeated && !isMostRecent(cpu, leads[lead], marks)) return;
    if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
  }
  run.trusted = true;
}

/** A line of the core's L1 is about to change. That matters only to uses of its set that are yet to come. */
export function disturb(cpu: FastCpu, line: number, number: number): void {
  const { leads, run } = cpu;
  if (!run.open && !run.trusted) return;
  const compared = (cpu.l1.setMask << 16) | ANY_ACCESS;
  const wanted = (cpu.l1.setOf(line, number) << 16) | ANY_ACCESS;
  let shiftsMoves = false;
  for (let lead = cpu.lead - LEAD; lead >= 0; lead -= LEAD) {
    const marks = leads[lead + MARKS];
    if (((marks ^ wanted) & compared) === 0) {
      if (!isInUse(cpu, lead)) break;
      if (leads[lead] >> 1 === line) {
        run.trusted = false;
        return takeBack(cpu);
      }
      shiftsMoves = run.moved > 0;
    }
    if ((marks & (WINDOW_START | CONTROL)) !== 0) break;
  }
  // Other lines still hit, but the ways that the run has noted would shift.
  if (shiftsMoves) takeBack(cpu);
}
