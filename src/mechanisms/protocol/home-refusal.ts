import type { Conflict } from '../../engine/conflict.js';
import { STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Part, Protocol } from '../../engine/slots.js';
import { Eager } from './eager.js';
import type { Versioning } from './versioning.js';

/** The line's home sends the NACK itself, and forwards nothing to the holders. */
class HomeRefusal extends Eager {
  readonly promises = STEADY_WITH_QUIET_READS;
  protected override decide(conflict: Conflict): void {
    const { memory } = this.sim;
    const { id } = conflict.requester;
    const toHome = memory.network.distance(id, memory.network.homeOf(conflict.request.line, id));
    conflict.roundTrip = memory.missLatency + 2 * toHome + memory.directoryLatency;
    conflict.messages = 2;
    super.decide(conflict);
  }

  protected override invalidateBystanders(): void {}
}

export function homeRefusal(versioning: Part<Versioning>): Part<Protocol> {
  return (sim) => new HomeRefusal(sim, versioning(sim));
}
