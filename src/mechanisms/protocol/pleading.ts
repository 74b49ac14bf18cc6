import type { Access, Core } from '../../engine/core.js';
import { STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import { NOT_YET, type Slots } from '../../engine/slots.js';
import { onePerReplay } from '../one-per-replay.js';
import type { PleaRule } from '../resolution/plea-rules.js';
import { Pleas } from '../resolution/pleas.js';
import { Eager } from './eager.js';
import { buffered } from './versioning.js';

/** Eager detection in which an attempt can outlive the loss of a line, until it has fetched it again. */
class Pleading extends Eager {
  readonly promises = STEADY_WITH_QUIET_READS;
  constructor(
    sim: Simulation,
    private readonly pleas: Pleas,
  ) {
    super(sim, buffered(sim));
  }

  protected override arbitrate(access: Access, found: Core[]): number {
    const { pleas } = this;
    if (pleas.anyOut) {
      const holders = found
        .splice(0)
        .filter((holder) => pleas.reaches(holder, access.line, access.exclusive));
      if (pleas.holdsBack(access, holders)) return NOT_YET;
      found.push(...holders);
    }
    const cycles = super.arbitrate(access, found);
    if (pleas.anyOut && cycles !== NOT_YET && access.write && !access.speculative) pleas.noteStore(access);
    return cycles;
  }
}

export function pleading(rule: PleaRule): Pick<Slots, 'protocol' | 'resolution'> {
  const pleas = onePerReplay((sim) => new Pleas(sim, rule));
  return { protocol: (sim) => new Pleading(sim, pleas(sim)), resolution: pleas };
}
