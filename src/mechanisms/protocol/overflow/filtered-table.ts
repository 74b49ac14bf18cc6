import type { Access, Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters, Part, Protocol } from '../../../engine/slots.js';
import { h3 } from '../../signatures/partitioned.js';
import { Chains } from './chains.js';
import { Spilling } from './spilling.js';

export interface FilteredTableOptions {
  /** Both are powers of two. */
  readonly buckets: number;
  readonly counters: number;
  readonly hashes: number;
}

interface Lookup {
  /** Counters read, up to the first zero. */
  readonly probes: number;
  /** None if the filter missed. */
  readonly steps: number;
  readonly found: boolean;
}

/** One table for all cores (the XADT), behind a count of its entries and a counting Bloom filter (the XF). */
class FilteredTable extends Spilling<Lookup> {
  private readonly table: Chains;
  private readonly filter: Int32Array;
  private readonly hashes: readonly ((key: number) => number)[];
  private readonly counts = { filterLookups: 0, tableWalks: 0, falseWalks: 0 };

  constructor(sim: Simulation, { buckets, counters, hashes }: FilteredTableOptions) {
    super(sim, sim.memory.shared.latency);
    this.table = new Chains(buckets, sim.memory.numbers);
    this.filter = new Int32Array(counters);
    this.hashes = Array.from({ length: hashes }, (_, index) => h3(index));
  }

  protected search({ line }: Access): Lookup | undefined {
    if (this.overflowed.size === 0) return undefined;
    for (let i = 0; i < this.hashes.length; i++) {
      if (this.filter[this.counterOf(line, i)] === 0) return { probes: i + 1, steps: 0, found: false };
    }
    return { probes: this.hashes.length, steps: this.table.stepsTo(line), found: this.table.has(line) };
  }

  protected finish({ core }: Access, { probes, steps, found }: Lookup): number {
    this.counts.filterLookups++;
    if (steps > 0) this.counts.tableWalks++;
    if (steps > 0 && !found) this.counts.falseWalks++;
    return this.refer(core, probes + steps);
  }

  protected spill(_core: Core, line: number): number {
    this.table.add(line);
    this.count(line, 1);
    return 1 + this.hashes.length;
  }

  /** Takes the entry out of the table and the filter. A commit also copies new data home. */
  protected referencesToEnd(written: boolean, commits: boolean): number {
    return 1 + this.hashes.length + (written && commits ? 1 : 0);
  }

  override onEnd(core: Core): void {
    if (!this.overflowed.has(core)) return;
    for (const line of this.spilled[core.id]) {
      this.table.remove(line);
      this.count(line, -1);
    }
    super.onEnd(core);
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.counts };
  }

  private count(line: number, change: number): void {
    for (let i = 0; i < this.hashes.length; i++) this.filter[this.counterOf(line, i)] += change;
  }

  private counterOf(line: number, hash: number): number {
    return this.hashes[hash](this.sim.memory.numbers[line]) & (this.filter.length - 1);
  }
}

export function filteredTable(options: FilteredTableOptions): Part<Protocol> {
  return (sim) => new FilteredTable(sim, options);
}
