import type { Access } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters, Part, Protocol } from '../../../engine/slots.js';
import { Spilling } from './spilling.js';

/** When a request reads its block's bit and pointer: while any attempt has overflowed, or always. */
export type PointerChecks = 'overflow' | 'always';

/** Each block of memory has a read/write bit and a pointer to its entries in XSTATE. A search counts those. */
class BlockPointers extends Spilling<number> {
  private readonly counts = { pointerChecks: 0, pointersFollowed: 0 };

  constructor(
    sim: Simulation,
    private readonly checks: PointerChecks,
  ) {
    super(sim, sim.memory.shared.latency);
  }

  protected search({ line, exclusive }: Access): number | undefined {
    if (this.overflowed.size === 0) return this.checks === 'always' ? 0 : undefined;
    let entries = 0;
    for (const holder of this.overflowed) {
      // The bit alone tells a reader that the others only read.
      if (this.spilled[holder.id].has(line) && this.sim.sets.conflicts(holder, line, exclusive)) entries++;
    }
    return entries;
  }

  protected finish({ core }: Access, entries: number): number {
    this.counts.pointerChecks++;
    this.counts.pointersFollowed += entries;
    return this.refer(core, 1 + entries);
  }

  /** The entry, and the block's pointer to it. */
  protected spill(): number {
    return 2;
  }

  /** Reads the entry and clears the pointer. An abort also puts the old value back. */
  protected referencesToEnd(written: boolean, commits: boolean): number {
    return written && !commits ? 3 : 2;
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.counts };
  }
}

export function blockPointers(checks: PointerChecks): Part<Protocol> {
  return (sim) => new BlockPointers(sim, checks);
}
