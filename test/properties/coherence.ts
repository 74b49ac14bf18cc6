import type { Simulation } from '../../src/engine/simulation.js';
import { NONE, WRITABLE } from '../../src/machine/cache.js';

/** The first broken invariant of the caches and the directory, in words. */
export function coherenceFault({ memory, cores, mechanisms }: Simulation): string | undefined {
  const { caches, directory, numbers } = memory;
  for (const [core, levels] of caches.entries()) {
    // An attempt that reads a snapshot may keep old versions, which the directory does not list.
    const readsSnapshot = cores[core].active && mechanisms.protocol.visibleTo !== undefined;
    for (const cache of new Set([levels.l1, levels.last])) {
      for (let slot = 0; slot < cache.tags.length; slot++) {
        const tag = cache.tags[slot];
        if (tag === NONE) continue;
        const line = tag >> 1;
        const owner = directory.ownerOf(line);
        const isOld = readsSnapshot && !directory.lists(line, core);
        const fault =
          (cache.find(line, numbers[line]) !== slot && 'twice, or in the wrong set') ||
          (slot % cache.ways > 0 && cache.tags[slot - 1] === NONE && 'behind an empty way') ||
          (!levels.holds(line) && 'in L1, but not in its last level') ||
          (!isOld && !directory.lists(line, core) && 'without being listed') ||
          (!isOld && owner !== NONE && owner !== core && `while core ${owner} owns it`) ||
          (tag & WRITABLE && !(owner === core && directory.isDirty(line)) && 'writable, but not in M');
        if (fault) return `core ${core} holds line ${line} ${fault}`;
      }
    }
  }
  return undefined;
}
