import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Part, Prediction, Resolution } from '../../engine/slots.js';

/** A read never brings ownership here, so the machine's E state does not count. */
function holdsDirty({ memory: { directory } }: Simulation, holder: Core, line: number): boolean {
  return directory.ownerOf(line) === holder.id && directory.isDirty(line);
}

/** An attempt that has read a line which it already owned refuses other attempts' reads too. */
export const keepsOwnership: Part<Prediction> = (sim) => ({
  promises: STEADY,
  guards: (holder, { line, speculative }) => speculative && holdsDirty(sim, holder, line),
});

/**
 * A holder answers BUSY, and the requester aborts. On a bus every holder does. With a directory only an owner
 * does, and those that share the line give it up and abort.
 */
export function busy(variant: 'machine' | 'bus' | 'directory'): Part<Resolution> {
  return (sim) => {
    const { memory, sets, stalls } = sim;
    const sharersRefuse = variant === 'machine' ? memory.isBus : variant === 'bus';
    /** By core: the cycles that its refused request took. */
    const roundTrips = new Float64Array(sim.cores.length);

    function* hearBusy(core: Core, cycles: number): Task {
      yield sim.spend(core, Bucket.aborting, cycles);
    }

    return {
      promises: STEADY,
      resolve(conflict) {
        const { requester, holders } = conflict;
        const { line, speculative } = conflict.request;
        const refusers = holders.filter(
          (holder) =>
            speculative && (sharersRefuse || sets.hasWritten(holder, line) || holdsDirty(sim, holder, line)),
        );
        if (refusers.length === 0) {
          for (const holder of holders) conflict.abortHolder(holder);
          return;
        }
        stalls.nacks += refusers.length;
        memory.network.messages += 1 + (memory.isBus ? 1 : 2) * refusers.length;
        roundTrips[requester.id] = conflict.turnDown(refusers);
        conflict.abortRequester(refusers, 'busy');
      },
      beforeRollBack(core) {
        const cycles = roundTrips[core.id];
        roundTrips[core.id] = 0;
        return cycles > 0 ? hearBusy(core, cycles) : undefined;
      },
    };
  };
}
