import { STEADY_AND_QUIET } from '../../engine/promises.js';
import type { Part, Tracking } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';

/**
 * One bit a line, set by reads and writes alike. A shared copy cannot have been written, but an owned one may
 * have been, so even a read that is forwarded to its owner is a conflict.
 */
export const accessBit: Part<Tracking> = (sim) => ({
  promises: STEADY_AND_QUIET,
  findConflicts({ core, line, exclusive }, found) {
    const { sets, memory, cores } = sim;
    sets.findConflicts(core, line, exclusive, found);
    const id = memory.directory.ownerOf(line);
    if (exclusive || id === NONE || id === core.id) return;
    const owner = cores[id];
    if (!owner.abortable || !memory.holds(id, line) || found.includes(owner)) return;
    if (sets.holds(owner, line)) found.push(owner);
  },
});
