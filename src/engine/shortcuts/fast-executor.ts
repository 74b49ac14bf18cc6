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
  /** The core whose own access is being executed. */
  private executing = NONE;

  constructor(engine: Engine) {
    super(engine);
    engine.memory.watcher = this;
  }

  override execute(cpu: FastCpu, key: number, marks: number): void {
    this.executing = cpu.id;
    super.execute(cpu, key, marks);
    this.executing = NONE;
    checkAccess(cpu, key, marks);
  }

  protected override complete(cpu: FastCpu, cycles: number): void {
    if (this.engine.stalls.refusals.length > 0) this.wakeAround(cpu, cpu.access.line);
    if (cpu.caches.forcedOutOfL1 !== NONE) cpu.run.trusted = false;
    super.complete(cpu, cycles);
  }

  override release(cpu: Cpu, line: number, marks: number): void {
    super.release(cpu, line, marks);
    if (this.engine.slots.releases) this.engine.recheck.triesOn(line);
  }

  beforeLookUp(core: number, line: number): void {
    const cpu = this.engine.cores[core] as FastCpu;
    if (core !== this.executing || line !== cpu.key >> 1) cpu.present().run.trusted = false;
  }

  afterEviction(line: number): void {
    if (this.engine.stalls.refusals.length > 0) this.engine.recheck.triesOn(line);
  }

  beforeChange(core: number, line: number): void {
    disturb(this.engine.cores[core] as FastCpu, line, this.engine.memory.numbers[line]);
  }

  /** A try may go otherwise once another core has accessed or evicted its line. */
  private wakeAround({ caches }: Cpu, line: number): void {
    const { recheck } = this.engine;
    recheck.triesOn(line);
    recheck.triesOn(caches.leftL1);
    recheck.triesOn(caches.forcedOutOfL1);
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
    if (cpu.task === undefined && cpu.time !== Infinity && !cpu.stalled) this.runAhead.run(cpu);
  }
}

const FAST: Build = {
  Cpu: FastCpu,
  LineSets: FastSets,
  Stalls: SleepingStalls,
  Attempts: WakingAttempts,
  recheckOf: (stalls: SleepingStalls) => stalls,
  newTags: (sets, ways, numbers) => new SparseTags(sets, ways, numbers),
};

/** The model, with every shortcut. */
export function fastExecutor(setup: Setup): Executor {
  return new FastExecutor(new Engine(setup, FAST));
}
