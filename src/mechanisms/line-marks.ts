import type { Core } from '../engine/core.js';
import type { Simulation } from '../engine/simulation.js';
import { NONE } from '../machine/cache.js';

/** One more bit beside each L1 tag. An invalidation leaves the tag, and so the bit, until its way is used again. */
export class LineMarks {
  /** For each core, the marked lines of each set. */
  private readonly marked: Int32Array[];
  private readonly ways: number;
  readonly bits: number;

  constructor(private readonly sim: Simulation) {
    const { ways, sets } = sim.memory.caches[0].l1;
    this.ways = ways;
    this.marked = sim.cores.map(() => new Int32Array(sets * ways).fill(NONE));
    this.bits = sim.cores.length * sets * ways;
  }

  has(core: Core, line: number): boolean {
    return this.find(core, line, line) !== NONE;
  }

  /** Returns whether the mark is new. A line that is not in L1 takes none. */
  add(core: Core, line: number): boolean {
    if (this.has(core, line) || !this.isCached(core, line)) return false;
    if (this.find(core, line, NONE) === NONE) this.sweep(core, line);
    this.marked[core.id][this.find(core, line, NONE)] = line;
    return true;
  }

  /** Returns whether there was a mark. */
  remove(core: Core, line: number): boolean {
    const slot = this.find(core, line, line);
    if (slot !== NONE) this.marked[core.id][slot] = NONE;
    return slot !== NONE;
  }

  /** For a replacement in this line's set: the set is full, so it has no invalid tags left either. */
  sweep(core: Core, line: number): void {
    const marked = this.marked[core.id];
    const first = this.firstOf(line);
    for (let slot = first; slot < first + this.ways; slot++) {
      if (marked[slot] === NONE || this.isCached(core, marked[slot])) continue;
      this.sim.recheck.triesOn(marked[slot]);
      marked[slot] = NONE;
    }
  }

  /** The slot that holds `wanted` in the line's set. */
  private find(core: Core, line: number, wanted: number): number {
    const marked = this.marked[core.id];
    const first = this.firstOf(line);
    for (let slot = first; slot < first + this.ways; slot++) if (marked[slot] === wanted) return slot;
    return NONE;
  }

  private firstOf(line: number): number {
    const { caches, numbers } = this.sim.memory;
    return caches[0].l1.setOf(line, numbers[line]) * this.ways;
  }

  private isCached(core: Core, line: number): boolean {
    const { caches, numbers } = this.sim.memory;
    return caches[core.id].l1.find(line, numbers[line]) !== NONE;
  }
}
