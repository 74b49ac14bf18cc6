import type { Core, Task } from '../../engine/core.js';
import { STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Part, Protocol } from '../../engine/slots.js';
import type { Granularity } from '../granularity.js';
import { Lazy } from './lazy.js';

/** Finds and aborts a committer's readers for free. The commit only takes the time to send its GETXs. */
class InstantValidation extends Lazy {
  readonly promises = STEADY_WITH_QUIET_READS;
  constructor(
    sim: Simulation,
    granularity: Granularity,
    private readonly lineCycles: number,
  ) {
    super(sim, granularity);
  }

  *commit(core: Core): Task {
    const { memory, sets } = this.sim;
    const lines = sets.writeSetOf(core);
    for (const line of lines) {
      this.abortReaders(core, line);
      if (memory.permits(core.id, line, true)) memory.takeOwnership(core.id, line);
      else memory.upgrade(core.id, line);
    }
    this.sim.publish(core);
    yield lines.length * this.lineCycles;
  }
}

export function instantValidation(granularity: Granularity, lineCycles: number): Part<Protocol> {
  return (sim) => new InstantValidation(sim, granularity, lineCycles);
}
