import type { Conflict } from '../../engine/conflict.js';
import { STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Part, Protocol } from '../../engine/slots.js';
import { Eager } from './eager.js';
import type { Versioning } from './versioning.js';

/** The line's home sends the NACK itself, and forwards nothing to the holders. */
class HomeRefusal extends Eager {
  readonly promises = STEADY_WITH_QUIET_READS;
  protected override decide(conflict: Conflict): void {
    super.decide(conflict);
    const { memory } = this.sim;
    const { id } = conflict.requester;
    const { line } = conflict.request;
    const refusers = conflict.refusers.filter((refuser) => refuser.active);
    if (refusers.length === 0) return;
    const toHome = memory.network.distance(id, memory.network.homeOf(line, id));
    const direct = memory.missLatency + 2 * toHome + memory.directoryLatency;
    // A try is timed by way of the holders, so the difference comes off its delay.
    conflict.retryDelay +=
      direct - Math.max(...refusers.map((other) => memory.roundTrip(id, line, other.id)));
    conflict.messages = 2;
  }
}

export function homeRefusal(versioning: Part<Versioning>): Part<Protocol> {
  return (sim) => new HomeRefusal(sim, versioning(sim));
}
