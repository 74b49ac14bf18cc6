import type { Mechanism, Part } from '../../engine/slots.js';
import { overflow, spareInL1 } from './caches.js';

/** Bits in L1, and two fully associative queues that keep the lines for which their set has no room. */
export function loadStoreQueues(loadEntries: number, storeEntries: number): Part<Mechanism> {
  return (sim) => {
    spareInL1(sim);
    const loads = sim.cores.map(() => new Set<number>());
    const stores = sim.cores.map(() => new Set<number>());
    const counters = { loadQueueLines: 0, storeQueueLines: 0 };
    return {
      onEvict(core, line, leftCore) {
        if (leftCore || !core.abortable) return;
        const written = sim.sets.hasWritten(core, line);
        const queue = (written ? stores : loads)[core.id];
        if (queue.has(line)) return;
        if (queue.size === (written ? storeEntries : loadEntries)) {
          return overflow(sim, core, line, core.caches.l1);
        }
        queue.add(line);
        if (written) loads[core.id].delete(line);
        counters[written ? 'storeQueueLines' : 'loadQueueLines']++;
      },
      onRelease: (core, line) => void loads[core.id].delete(line),
      onEnd({ id }) {
        if (loads[id].size > 0) loads[id].clear();
        if (stores[id].size > 0) stores[id].clear();
      },
      counters: () => counters,
    };
  };
}
