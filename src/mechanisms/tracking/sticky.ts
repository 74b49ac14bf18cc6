import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking, Watch } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';

/**
 * Bits in the cache, and one overflow bit for what has left it. The directory goes on listing a core for an
 * evicted line, and a core whose overflow bit is set refuses every request for a line that it lacks.
 */
class StickyOverflow implements Tracking {
  readonly watch: Watch | undefined;
  private readonly overflowBits: Uint8Array;
  private overflowing = 0;
  private stickyLines = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly inCache: Tracking,
  ) {
    this.watch = inCache.watch;
    this.overflowBits = new Uint8Array(sim.cores.length);
    if (sim.memory.isBus) sim.notes.add('A bus has no sticky states, so evicted lines are tracked exactly.');
  }

  findConflicts(request: Access, found: Core[]): void {
    this.inCache.findConflicts(request, found);
    if (this.overflowing === 0) return;
    const { memory, cores } = this.sim;
    const { directory } = memory;
    const { core, line, exclusive } = request;
    const owner = directory.ownerOf(line);
    if (!exclusive && owner === NONE) return;
    for (let id = directory.nextListed(line, 0); id !== NONE; id = directory.nextListed(line, id + 1)) {
      if (this.overflowBits[id] === 0 || id === core.id || memory.holds(id, line)) continue;
      if (!found.includes(cores[id])) found.push(cores[id]);
    }
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { memory, sets, stalls } = this.sim;
    if (!leftCore || core.irrevocable || memory.isBus) return;
    this.stickyLines++;
    if (sets.hasWritten(core, line) && !memory.directory.listsOther(line, core.id)) {
      memory.directory.setOwner(line, core.id, false);
    }
    if (this.overflowBits[core.id] === 1) return;
    this.overflowBits[core.id] = 1;
    this.overflowing++;
    stalls.wakeIf(() => true);
  }

  onEnd(core: Core): void {
    this.overflowing -= this.overflowBits[core.id];
    this.overflowBits[core.id] = 0;
  }

  counters(): Counters {
    return { stickyEvictions: this.stickyLines };
  }
}

/** `inCache` must have no hooks of its own. */
export function stickyOverflow(inCache: Part<Tracking>): Part<Tracking> {
  return (sim) => new StickyOverflow(sim, inCache(sim));
}
