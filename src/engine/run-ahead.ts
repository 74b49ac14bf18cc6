import type { Memory } from '../machine/memory.js';
import type { Clock } from './clock.js';
import { type Core, Mode } from './core.js';
import type { LineSets } from './line-sets.js';
import { PLAIN_REPEAT_MARKS, REPEAT_MARKS } from './program/leads.js';
import { FIRST_READ, FIRST_TOUCH, HOT, LEAD, WINDOW_START } from './program/segment.js';
import type { Run } from './run.js';
import type { Simulation } from './simulation.js';

/**
 * Lets a core execute L1 hits that no mechanism watches without waiting for its turn. If another core then
 * disturbs it, the hits that lay in the future are taken back, so the result is the same as without.
 */
export class RunAhead {
  private readonly memory: Memory;
  private readonly clock: Clock;
  private readonly sets: LineSets;
  private passedMarks = 0;

  /** @param stopMarks Marks of events that must wait for their turn, whatever the policy. */
  constructor(
    private readonly sim: Simulation,
    private readonly stopMarks: number,
  ) {
    this.memory = sim.memory;
    this.clock = sim.clock;
    this.sets = sim.sets;
  }

  /**
   * Lets speculative attempts run through first reads that hit too, for a policy to which they mean nothing
   * until another core asks who has read the line.
   */
  passFirstReads(): void {
    this.passedMarks = FIRST_READ | FIRST_TOUCH;
  }

  run(core: Core): void {
    const { leads } = core.segment;
    const passed = core.mode === Mode.speculative ? this.passedMarks : 0;
    const stop = (core.hookMarks & ~passed) | this.stopMarks;
    const lead = core.seekLead();
    const atLead = leads[lead + 3] === core.pc;
    if (!atLead || (leads[lead + 1] & stop) === 0) this.hitUntil(core, stop, atLead);
  }

  private hitUntil(core: Core, stop: number, atLead: boolean): void {
    const { segment, pc, lead } = core;
    const { leads } = segment;
    if (atLead && (leads[lead + 1] & WINDOW_START) !== 0) core.undisturbed = true;
    const skipping =
      core.undisturbed &&
      (stop & (core.active ? REPEAT_MARKS : PLAIN_REPEAT_MARKS)) === 0 &&
      (atLead || leads[lead - LEAD + 3] === pc - 1);

    const { run } = core;
    const { moves, reads } = run;
    const { tags, ways, setMask } = core.caches.l1;
    const records = skipping ? leads : segment.hot;
    const stride = skipping ? LEAD : HOT;
    const permission = core.permissionMask;
    let at = skipping ? lead : pc * HOT;
    let gaps = skipping && !atLead ? leads[lead + 2] - leads[lead - LEAD + 4] : 0;
    let moved = 0;
    let unnoted = 0;
    for (let halt = atLead ? stop : stop | WINDOW_START; ; halt = stop | WINDOW_START) {
      const marks = records[at + 1];
      if ((marks & halt) !== 0) break;
      const key = records[at];
      if ((marks & FIRST_READ) !== 0 && this.concernsOthers(core, key >> 1)) break;
      // A read ignores the tag's WRITABLE bit, and a write needs it.
      const compared = (key | ~1) & permission;
      const first = Math.imul((marks >>> 16) & setMask, ways);
      if (((tags[first] ^ key) & compared) !== 0) {
        const last = (first + ways) | 0;
        let slot = (first + 1) | 0;
        while (slot < last && ((tags[slot] ^ key) & compared) !== 0) slot++;
        if (slot === last) break;
        moves[moved++] = at;
        moves[moved++] = slot;
        const tag = tags[slot];
        for (; slot > first; slot--) tags[slot] = tags[slot - 1];
        tags[first] = tag;
      }
      reads[unnoted] = at;
      unnoted += marks & FIRST_READ;
      at = (at + stride) | 0;
      gaps += records[at + 2];
    }
    if (skipping) core.lead = at;
    const hits = (skipping ? leads[at + 3] : (at / HOT) | 0) - pc;
    core.pc += hits;
    core.accesses += hits;
    core.time += gaps + hits * this.memory.hitLatency;
    this.memory.counts.l1.accesses += hits;
    run.from = pc;
    run.open = true;
    run.skipping = skipping;
    run.moved = moved;
    run.unnoted = unnoted;
  }

  private concernsOthers(core: Core, line: number): boolean {
    return this.sim.stalls.waiting[line] !== 0 || this.sets.hasOtherWriter(core, line);
  }

  /** Settles the cores that have run through a first read of the line: they have a copy, but no R bit yet. */
  reveal(line: number, asker: Core): void {
    if (this.passedMarks === 0) return;
    const { directory } = this.memory;
    const { cores } = this.sim;
    for (let word = 0; word << 5 < cores.length; word++) {
      const copies = directory.listedIn(line, word) & ~this.sets.readersIn(line, word);
      for (let left = copies; left !== 0; left &= left - 1) {
        const core = cores[(word << 5) | (Math.clz32(left & -left) ^ 31)];
        if (core !== asker && core.run.unnoted > 0 && this.hasPassedRead(core, line)) this.settle(core);
      }
    }
  }

  private hasPassedRead({ run, segment }: Core, line: number): boolean {
    const records = run.skipping ? segment.leads : segment.hot;
    for (let i = 0; i < run.unnoted; i++) if (records[run.reads[i]] >> 1 === line) return true;
    return false;
  }

  /** An access has been executed in its turn. Its repeats can be skipped only if it left L1 as a hit would. */
  checkAccess(core: Core, key: number, marks: number, lookups: number): void {
    const { l1 } = core.caches;
    const tag = l1.tags[l1.firstOf(marks >>> 16)];
    if (((tag ^ key) & (key | ~1) & core.permissionMask) !== 0 || lookups !== 1) {
      core.undisturbed = false;
    }
  }

  /** A line of the core's L1 is about to change. That matters only if its window has used the line's set. */
  disturb(core: Core, line: number): void {
    const { leads } = core.segment;
    const sameSet = core.caches.l1.setMask << 16;
    const number = this.memory.numbers[line] << 16;
    let setIsUsed = false;
    for (let lead = core.seekLead() - LEAD; lead >= 0; lead -= LEAD) {
      const marks = leads[lead + 1];
      if (((marks ^ number) & sameSet) === 0) {
        if (leads[lead] >> 1 === line) return this.settle(core);
        setIsUsed = true;
      }
      if ((marks & WINDOW_START) !== 0) break;
    }
    // Repeats of other lines still hit, but the slots of the run's moves would shift.
    if (setIsUsed && core.run.open && core.run.moved > 0) this.settle(core);
  }

  /** Whether an event that the core has executed may still be taken back. */
  mayLieAhead(core: Core, event: number): boolean {
    const { run } = core;
    return run.open && event >= run.from;
  }

  /** Takes back the core's hits that global time has not reached. */
  settle(core: Core): void {
    const { run } = core;
    core.undisturbed = false;
    if (!run.open) return;
    const { clock, memory } = this;
    const { segment } = core;
    const { leads } = segment;
    let { pc, time } = core;
    // First a lead and its repeats at a time, then event by event.
    for (let lead = core.lead; run.skipping && lead > 0 && leads[lead - LEAD + 3] >= run.from; lead -= LEAD) {
      const earlier = leads[lead - LEAD + 3];
      const issued = time - leads[lead + 2] - (pc - earlier) * memory.hitLatency;
      if (clock.hasPassed(issued, core)) break;
      time = issued;
      pc = earlier;
    }
    for (; pc > run.from; pc--) {
      const issued = time - segment.gapOf(pc) - memory.hitLatency;
      if (clock.hasPassed(issued, core)) break;
      time = issued;
    }
    for (let move = run.moved - 2; move >= 0 && this.eventAt(core, run, run.moves[move]) >= pc; move -= 2) {
      core.caches.l1.untouch(run.moves[move + 1]);
    }
    core.accesses -= core.pc - pc;
    memory.counts.l1.accesses -= core.pc - pc;
    core.pc = pc;
    core.time = time;
    this.catchUp(core);
    clock.schedule(core);
  }

  /** Time has caught up with the core: what it has executed is final. */
  catchUp(core: Core): void {
    const { run } = core;
    if (!run.open) return;
    run.open = false;
    const records = run.skipping ? core.segment.leads : core.segment.hot;
    for (let i = 0; i < run.unnoted; i++) {
      const at = run.reads[i];
      const event = this.eventAt(core, run, at);
      if (event >= core.pc) break;
      if ((records[at + 1] & FIRST_TOUCH) !== 0) core.noteTouch(records[at] >> 1, event);
      this.sets.add(core, records[at] >> 1, false);
    }
    run.unnoted = 0;
  }

  private eventAt(core: Core, run: Run, at: number): number {
    return run.skipping ? core.segment.leads[at + 3] : (at / HOT) | 0;
  }
}
