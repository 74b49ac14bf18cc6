import { STEADY } from '../../engine/promises.js';
import type { Part, Resolution } from '../../engine/slots.js';
import { CycleFlags } from './cycle-flags.js';

/**
 * The requester stalls. An attempt that both refuses an older one and is refused by an older one may be on a
 * cycle of waits, and aborts.
 */
export const possibleCycle: Part<Resolution> = (sim) => {
  const flags = new CycleFlags(sim);
  return {
    promises: STEADY,
    resolve: (conflict) => flags.refuse(conflict, conflict.holders),
    onEnd: (core) => flags.clear(core),
  };
};
