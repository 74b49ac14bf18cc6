import { CAPACITY, SYSCALL } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Mechanism, Part } from '../../engine/slots.js';

/** A transaction that has aborted too often takes a token. No other begins until it commits, and none is aborted. */
class Hourglass implements Mechanism {
  private holder: Core | undefined = undefined;
  private readonly isFree = (): boolean => this.holder === undefined;
  private turns = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly retries: number,
  ) {}

  gate(core: Core): Task | undefined {
    if (this.holder === undefined && core.retries >= this.retries) {
      this.holder = core;
      this.turns++;
    }
    const cause = core.lastAbort?.cause;
    const needsLock = cause === CAPACITY || cause === SYSCALL;
    return this.holder === undefined || this.holder === core || needsLock ? undefined : this.wait(core);
  }

  onCommit(core: Core): void {
    if (this.holder === core) this.holder = undefined;
  }

  onGiveWay(core: Core): void {
    this.onCommit(core);
  }

  counters(): Counters {
    return { hourglassTurns: this.turns };
  }

  private *wait(core: Core): Task {
    yield this.sim.until(core, Bucket.wait, 'the hourglass', this.isFree);
  }
}

export function hourglass(retries: number): Part<Mechanism> {
  return (sim) => new Hourglass(sim, retries);
}
