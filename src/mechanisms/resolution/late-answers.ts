import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';

/** A request takes effect when it is issued, but a requester cannot roll back before the answer that dooms it is in. */
export class LateAnswers {
  private readonly cycles: Float64Array;

  constructor(private readonly sim: Simulation) {
    this.cycles = new Float64Array(sim.cores.length);
  }

  expect(core: Core, cycles: number): void {
    this.cycles[core.id] = cycles;
  }

  *wait(core: Core): Task {
    const cycles = this.cycles[core.id];
    this.cycles[core.id] = 0;
    yield this.sim.spend(core, Bucket.aborting, cycles);
  }
}
