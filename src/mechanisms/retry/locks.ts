import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { FIRST_FLAG_LINE, LOCK_LINE } from '../../engine/program/line-table.js';
import type { Simulation } from '../../engine/simulation.js';
import { COPY, type Need, STORE } from '../../machine/memory.js';

export type LockKind = 'tts' | 'queue';

/** A lock in simulated memory: its reads and writes go through the caches. */
export abstract class Lock {
  holder: Core | undefined = undefined;
  private readonly isFree = (): boolean => this.holder === undefined;

  constructor(protected readonly sim: Simulation) {}

  /** Calls `taken` in the cycle in which the lock becomes the core's. */
  abstract acquire(core: Core, taken: () => void): Task;
  abstract release(core: Core): Task;

  /** The cycles of one access to a line of the lock. */
  touch(core: Core, line: number, need: Need): number {
    return this.sim.memory.access(core.id, line, need);
  }

  /** Spins in the core's own cache, at no cost to others. */
  untilFree(core: Core): number {
    return this.sim.until(core, Bucket.wait, 'the lock', this.isFree);
  }
}

/** Test and test-and-set, with exponential backoff after a lost race. */
class SpinLock extends Lock {
  *acquire(core: Core, taken: () => void): Task {
    const { sim } = this;
    for (let races = 1; ; races++) {
      for (let held = true; held;) {
        held = this.holder !== undefined;
        yield sim.spend(core, Bucket.wait, this.touch(core, LOCK_LINE, COPY));
        if (held) yield this.untilFree(core);
      }
      const testAndSet = this.touch(core, LOCK_LINE, STORE);
      if (this.holder === undefined) {
        this.holder = core;
        taken();
        return yield testAndSet;
      }
      yield testAndSet + sim.random.below(sim.slots.lockWindow(races));
    }
  }

  *release(core: Core): Task {
    this.holder = undefined;
    yield this.sim.spend(core, Bucket.committing, this.touch(core, LOCK_LINE, STORE));
  }
}

/** First come, first served: each waiter spins on a flag of its own, which its predecessor sets. */
class QueueLock extends Lock {
  private readonly waiters: Core[] = [];

  *acquire(core: Core, taken: () => void): Task {
    const { sim } = this;
    const flag = FIRST_FLAG_LINE + core.id;
    const fetchAndIncrement = this.touch(core, LOCK_LINE, STORE);
    if (this.holder === undefined) {
      this.holder = core;
      taken();
      return yield sim.spend(core, Bucket.wait, fetchAndIncrement);
    }
    this.waiters.push(core);
    yield sim.spend(core, Bucket.wait, fetchAndIncrement);
    yield this.touch(core, flag, COPY);
    yield sim.until(core, Bucket.wait, 'the lock', () => this.holder === core);
    taken();
    yield this.touch(core, flag, COPY);
  }

  *release(core: Core): Task {
    const [next] = this.waiters;
    yield this.sim.spend(
      core,
      Bucket.committing,
      this.touch(core, next ? FIRST_FLAG_LINE + next.id : LOCK_LINE, STORE),
    );
    this.holder = this.waiters.shift();
  }
}

export function lockOf(sim: Simulation, kind: LockKind): Lock {
  return kind === 'tts' ? new SpinLock(sim) : new QueueLock(sim);
}
