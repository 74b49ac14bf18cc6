import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { type CoreSets, newCoreSets } from '../../machine/core-sets.js';
import type { PartialTracking } from './exact.js';

/**
 * Bits in the cache, and one overflow bit for what has left it. The directory goes on listing a core for an
 * evicted line, and a core whose overflow bit is set refuses every request for a line that it lacks.
 */
class StickyOverflow implements Tracking {
  /** One row: the cores whose overflow bit is set. */
  private readonly overflowed: CoreSets;
  private overflowing = 0;
  private stickyLines = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly inCache: Tracking,
  ) {
    this.overflowed = newCoreSets(1, sim.cores.length);
    if (sim.memory.isBus) sim.notes.add('A bus has no sticky states, so evicted lines are tracked exactly.');
  }

  findConflicts(request: Access, found: Core[]): void {
    this.inCache.findConflicts(request, found);
    if (this.overflowing === 0) return;
    if (request.exclusive || this.sim.memory.directory.ownerOf(request.line) !== NONE)
      this.findOverflowed(request, found);
  }

  private findOverflowed({ core, line }: Access, found: Core[]): void {
    const { memory, cores } = this.sim;
    const { directory } = memory;
    for (const id of directory.othersAmong(line, core.id, this.overflowed)) {
      if (!memory.holds(id, line) && !found.includes(cores[id])) found.push(cores[id]);
    }
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { memory, sets, recheck } = this.sim;
    this.inCache.onEvict?.(core, line, leftCore);
    if (!leftCore || core.irrevocable || memory.isBus) return;
    this.stickyLines++;
    if (sets.hasWritten(core, line) && !memory.directory.listsOther(line, core.id)) {
      memory.directory.setOwner(line, core.id, false);
    }
    if (!this.overflowed.add(0, core.id)) return;
    this.overflowing++;
    recheck.triesIf(() => true);
  }

  onEnd(core: Core): void {
    this.inCache.onEnd?.(core);
    if (this.overflowed.has(0, core.id)) this.overflowing--;
    this.overflowed.remove(0, core.id);
  }

  counters(): Counters {
    return { ...this.inCache.counters?.(), stickyEvictions: this.stickyLines };
  }
}

/** The hooks of `inCache` that the overflow bit has no use for. Only those that it has are called. */
function otherHooksOf(inCache: PartialTracking): Partial<PartialTracking> {
  return {
    watch: inCache.watch,
    promises: inCache.promises,
    hasReadPart: inCache.hasReadPart?.bind(inCache),
    gate: inCache.gate?.bind(inCache),
    onBegin: inCache.onBegin?.bind(inCache),
    onAccess: inCache.onAccess?.bind(inCache),
    onPhase: inCache.onPhase?.bind(inCache),
    onReplace: inCache.onReplace?.bind(inCache),
    onRelease: inCache.onRelease?.bind(inCache),
    commitGate: inCache.commitGate?.bind(inCache),
    onCommit: inCache.onCommit?.bind(inCache),
    onAbort: inCache.onAbort?.bind(inCache),
    beforeRollBack: inCache.beforeRollBack?.bind(inCache),
  };
}

export function stickyOverflow(part: Part<Tracking>): Part<Tracking> {
  return (sim) => {
    const inCache = part(sim);
    return Object.assign(new StickyOverflow(sim, inCache), otherHooksOf(inCache));
  };
}
