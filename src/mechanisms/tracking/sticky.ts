import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Tracking } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import type { PartialTracking } from './exact.js';

/**
 * Bits in the cache, and one overflow bit for what has left it. The directory goes on listing a core for an
 * evicted line, and a core whose overflow bit is set refuses every request for a line that it lacks.
 */
class StickyOverflow implements Tracking {
  private readonly overflowBits: Uint8Array;
  /** Scratch space, by core. */
  private readonly isFound: Uint8Array;
  private overflowing = 0;
  private stickyLines = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly inCache: Tracking,
  ) {
    this.overflowBits = new Uint8Array(sim.cores.length);
    this.isFound = new Uint8Array(sim.cores.length);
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
    const { isFound } = this;
    for (let i = 0; i < found.length; i++) isFound[found[i].id] = 1;
    for (
      let id = directory.nextOther(line, core.id, 0);
      id !== NONE;
      id = directory.nextOther(line, core.id, id + 1)
    ) {
      if (this.overflowBits[id] === 1 && isFound[id] === 0 && !memory.holds(id, line)) found.push(cores[id]);
    }
    for (let i = 0; i < found.length; i++) isFound[found[i].id] = 0;
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    const { memory, sets, stalls } = this.sim;
    this.inCache.onEvict?.(core, line, leftCore);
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
    this.inCache.onEnd?.(core);
    this.overflowing -= this.overflowBits[core.id];
    this.overflowBits[core.id] = 0;
  }

  counters(): Counters {
    return { ...this.inCache.counters?.(), stickyEvictions: this.stickyLines };
  }
}

/** The hooks of `inCache` that the overflow bit has no use for. Only those that it has are called. */
function otherHooksOf(inCache: PartialTracking): Partial<PartialTracking> {
  return {
    watch: inCache.watch,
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
