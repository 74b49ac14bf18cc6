import type { Access, Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters, Part, Protocol } from '../../../engine/slots.js';
import { Chains } from './chains.js';
import { Spilling } from './spilling.js';

interface Walk {
  readonly walker: Core;
  readonly steps: number;
}

/** An overflow bit for each cache set, and behind it an uncached hash table for each core. */
class OverflowTable extends Spilling<Walk[]> {
  private readonly tables: readonly Chains[];
  /** By core, the cache sets whose overflow bit is on. */
  private readonly overflowBits: readonly Set<number>[];
  private readonly counts = { tableWalks: 0, ownTableWalks: 0 };

  constructor(sim: Simulation, buckets: number) {
    super(sim, sim.memory.config.memory.latency);
    this.tables = sim.cores.map(() => new Chains(buckets, sim.memory.numbers));
    this.overflowBits = sim.cores.map(() => new Set());
  }

  protected search({ core, line, exclusive }: Access): Walk[] | undefined {
    if (this.overflowed.size === 0) return undefined;
    const { memory, sets } = this.sim;
    const { directory } = memory;
    const walks: Walk[] = [];
    for (const walker of this.overflowed) {
      const { id } = walker;
      if (!this.overflowBits[id].has(this.setOf(line)) || memory.holds(id, line)) continue;
      const isListed = exclusive ? directory.lists(line, id) : directory.ownerOf(line) === id;
      if (walker === core || memory.isBus || isListed || sets.conflicts(walker, line, exclusive))
        walks.push({ walker, steps: this.tables[id].stepsTo(line) });
    }
    return walks;
  }

  protected finish({ core, line }: Access, walks: Walk[]): number {
    let slowest = 0;
    for (const { walker, steps } of walks) {
      this.counts[walker === core ? 'ownTableWalks' : 'tableWalks']++;
      slowest = Math.max(slowest, this.refer(walker, steps));
    }
    // The line is back in the cache, with its T bit.
    if (this.spilled[core.id].delete(line)) this.tables[core.id].remove(line);
    return slowest;
  }

  protected spill(core: Core, line: number): number {
    this.overflowBits[core.id].add(this.setOf(line));
    this.tables[core.id].add(line);
    return 1;
  }

  /** A commit copies new data home. An abort just drops the table. */
  protected referencesToEnd(written: boolean, commits: boolean): number {
    return written && commits ? 1 : 0;
  }

  override onEnd(core: Core): void {
    if (!this.overflowed.has(core)) return;
    this.tables[core.id].clear();
    this.overflowBits[core.id].clear();
    super.onEnd(core);
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.counts };
  }

  private setOf(line: number): number {
    const { numbers, caches } = this.sim.memory;
    return caches[0].last.setOf(line, numbers[line]);
  }
}

export function overflowTable(buckets: number): Part<Protocol> {
  return (sim) => new OverflowTable(sim, buckets);
}
