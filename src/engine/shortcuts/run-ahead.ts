import { NONE } from '../../machine/cache.js';
import type { CacheCounts } from '../../machine/shared-levels.js';
import type { Engine } from '../engine.js';
import { EARLY_RELEASE, FIRST_ACCESS, FIRST_TOUCH, GAPS, HOT, MARKS } from '../program/segment.js';
import type { FastCpu } from './fast-cpu.js';
import type { FastSets } from './fast-sets.js';
import { EVENT, LEAD, NEXT_GAP, WINDOW_START } from './leads.js';
import { MOVE_BITS } from './run.js';
import type { SleepingStalls } from './sleeping-stalls.js';

/**
 * Lets a core execute L1 hits that no mechanism watches without waiting for its turn. If another core then
 * disturbs it, `rewinder.ts` takes back the hits that lay in the future, so the result is the same as without.
 */
export class RunAhead {
  private readonly sets: FastSets;
  private readonly waiting: Uint8Array;
  private readonly counts: CacheCounts;
  private readonly hitLatency: number;

  constructor({ sets, stalls, memory }: Engine) {
    this.sets = sets as FastSets;
    this.waiting = (stalls as SleepingStalls).waiting;
    this.counts = memory.counts.l1;
    this.hitLatency = memory.hitLatency;
  }

  /** Executes hits, up to the end of the window. */
  run(cpu: FastCpu): void {
    const { run, pc, lead, leads } = cpu;
    const atLead = leads[(lead + EVENT) | 0] === pc;
    const marks = atLead ? leads[(lead + MARKS) | 0] : 0;
    if ((marks & run.stopMarks) !== 0)
      return (marks & cpu.ignored & EARLY_RELEASE) !== 0 ? this.passReleases(cpu) : undefined;
    if ((marks & WINDOW_START) !== 0) run.trusted = true;
    if (run.maySkip && run.trusted) {
      const end = this.hit(cpu, leads, LEAD, lead, atLead);
      if (end !== lead || !atLead)
        this.open(cpu, end, leads[(end + EVENT) | 0], leads[(end + GAPS) | 0], true);
    } else {
      this.runEventByEvent(cpu);
    }
  }

  private runEventByEvent(cpu: FastCpu): void {
    const { segment, leads, pc } = cpu;
    const end = this.hit(cpu, segment.hot, HOT, pc * HOT, true) / HOT;
    let { lead } = cpu;
    while (leads[lead + EVENT] < end) lead += LEAD;
    if (end > pc) this.open(cpu, lead, end, segment.gapsUpTo(end), false);
  }

  /** Returns the place of the first record that must wait. `atStart`: the core stands at the first, not before it. */
  private hit(cpu: FastCpu, records: Int32Array, stride: number, start: number, atStart: boolean): number {
    const { run, l1, permissionMask } = cpu;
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
      if ((marks & FIRST_ACCESS) !== 0 && !this.passFirst(cpu, key, marks)) {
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

  private passFirst(cpu: FastCpu, key: number, marks: number): boolean {
    if (this.waiting[key >> 1] !== 0 || !this.sets.addUnseen(cpu, key)) return false;
    if ((marks & FIRST_TOUCH) !== 0) cpu.touchCount++;
    return true;
  }

  /** A release that the policy does not honour is only its gap. */
  private passReleases(cpu: FastCpu): void {
    const { leads, run } = cpu;
    const compared = EARLY_RELEASE | FIRST_TOUCH | WINDOW_START;
    let end = cpu.lead;
    let event = cpu.pc;
    for (; leads[end + EVENT] === event && (leads[end + MARKS] & compared) === EARLY_RELEASE; end += LEAD)
      event++;
    if (end === cpu.lead) return;
    run.moved = 0;
    const gaps = (leads[end - LEAD + GAPS] + leads[end - LEAD + NEXT_GAP]) | 0;
    this.open(cpu, end, event, gaps, true, 0);
  }

  /** Moves the core on to where its run has ended. */
  private open(cpu: FastCpu, lead: number, pc: number, gaps: number, skipping: boolean, lookups = 1): void {
    const { run } = cpu;
    const hits = Math.imul(pc - cpu.pc, lookups);
    run.open = true;
    run.from = cpu.pc;
    run.fromLead = cpu.lead;
    run.skipping = skipping;
    run.lookups = lookups;
    cpu.time += ((gaps - cpu.gaps) >>> 0) + hits * this.hitLatency;
    cpu.gaps = gaps;
    cpu.pc = pc;
    cpu.lead = lead;
    cpu.accessCount += hits;
    this.counts.accesses += hits;
  }
}
