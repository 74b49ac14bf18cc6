import type { Part, Resolution } from '../../engine/slots.js';

/**
 * The requester stalls. An attempt that both refuses an older one and is refused by an older one may be on a
 * cycle of waits, and aborts.
 */
export const possibleCycle: Part<Resolution> = (sim) => {
  const flags = new Uint8Array(sim.cores.length);
  return {
    resolve(conflict) {
      const { requester, holders } = conflict;
      // A suspended attempt holds its sets, so its plain requests can close a cycle too.
      for (const holder of holders) {
        conflict.refuse(holder);
        if (!requester.abortable || flags[holder.id] === 1 || !requester.isOlderThan(holder)) continue;
        flags[holder.id] = 1;
        sim.stalls.wake(holder);
      }
      if (!requester.abortable || flags[requester.id] === 0) return;
      const elders = holders.filter((holder) => holder.isOlderThan(requester));
      if (elders.length > 0)
        conflict.abortRequester(
          elders.reduce((a, b) => (a.isOlderThan(b) ? a : b)),
          'cycle',
        );
    },
    onEnd(core) {
      flags[core.id] = 0;
    },
  };
};
