import { NONE } from '../../machine/cache.js';
import type { L1Watcher } from '../../machine/memory.js';
import type { Reason } from '../abort.js';
import { Accesses } from '../accesses.js';
import { Attempts } from '../attempts.js';
import type { Cpu } from '../cpu.js';
import { type Build, Engine, type Setup } from '../engine.js';
import { Executor } from '../executor.js';
import { FastCpu } from './fast-cpu.js';
import { FastSets } from './fast-sets.js';
import { checkAccess, disturb } from './repeats.js';
import { RunAhead } from './run-ahead.js';
import { SleepingStalls } from './sleeping-stalls.js';
import { SparseTags } from './sparse-tags.js';

const always = (): boolean => true;

/** Wakes those that an attempt refused, when it aborts and when it ends. */
class WakingAttempts extends Attempts {
  override abort(cpu: Cpu, reason: Reason): void {
    super.abort(cpu, reason);
    this.engine.recheck.triesRefusedBy(cpu);
  }

  protected override end(cpu: Cpu): void {
    super.end(cpu);
    this.engine.recheck.triesRefusedBy(cpu);
  }
}

/** Follows all that happens to the L1 caches, for the cores that have run ahead and those that sleep. */
class WatchedAccesses extends Accesses implements L1Watcher {
  /** The core whose own access is being executed, and its line. */
  private executing = NONE;
  private line = NONE;
  private readonly stalls: SleepingStalls;

  constructor(engine: Engine) {
    super(engine);
    this.stalls = engine.stalls as SleepingStalls;
    engine.memory.watcher = this;
  }

  override execute(cpu: FastCpu, key: number, marks: number): void {
    this.executing = cpu.id;
    this.line = key >> 1;
    super.execute(cpu, key, marks);
    this.executing = NONE;
    if (cpu.queuedFor !== NONE) return;
    checkAccess(cpu, key, marks);
    if (cpu.stalled) this.stalls.sleepIfSettled(cpu);
  }

  protected override complete(cpu: FastCpu, cycles: number): void {
    if (this.stalls.refusals.length > 0) this.wakeAround(cpu.caches);
    if (cpu.caches.forcedOutOfL1 !== NONE) cpu.run.trusted = false;
    super.complete(cpu, cycles);
  }

  override release(cpu: Cpu, line: number, marks: number): void {
    super.release(cpu, line, marks);
    if (this.engine.slots.releases) this.stalls.triesOn(line);
  }

  beforeLookUp(core: number, line: number): void {
    if (core !== this.executing || line !== this.line) this.beforeOtherLookUp(core);
  }

  /** One that is not the access in hand, as for a lock. It may evict any line. */
  private beforeOtherLookUp(core: number): void {
    (this.engine.cores[core] as FastCpu).present().run.trusted = false;
    this.stalls.triesIf(always);
  }

  beforeChange(core: number, line: number): void {
    disturb(this.engine.cores[core] as FastCpu, line, this.engine.memory.numbers[line]);
  }

  /** A try may go otherwise once another core has accessed or evicted its line. */
  private wakeAround({ leftL1, forcedOutOfL1, leftCore }: Cpu['caches']): void {
    const { stalls } = this;
    stalls.triesOn(this.line);
    stalls.triesOn(leftL1);
    if (leftCore !== leftL1) stalls.triesOn(leftCore);
    if (forcedOutOfL1 !== NONE) stalls.triesOn(forcedOutOfL1);
  }
}

/** After each step, lets the core run ahead through the hits that follow. */
class FastExecutor extends Executor {
  private readonly runAhead: RunAhead;

  constructor(engine: Engine) {
    super(engine, new WatchedAccesses(engine));
    this.runAhead = new RunAhead(engine);
  }

  protected override step(cpu: FastCpu): void {
    cpu.run.open = false;
    super.step(cpu);
    // Hits need no turn, not even those of this very cycle.
    if (cpu.task === undefined && cpu.time !== Infinity && !cpu.stalled && cpu.queuedFor === NONE)
      this.runAhead.run(cpu);
  }
}

const FAST: Build = {
  Cpu: FastCpu,
  LineSets: FastSets,
  Stalls: SleepingStalls,
  Attempts: WakingAttempts,
  recheckOf: (stalls: SleepingStalls) => stalls,
  newTags: (sets, ways, numbers, placement) => new SparseTags(sets, ways, numbers, placement),
};

/** The model, with every shortcut. */
export function fastExecutor(setup: Setup): Executor {
  return new FastExecutor(new Engine(setup, FAST));
}
