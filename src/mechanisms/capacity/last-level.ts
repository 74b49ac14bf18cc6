import { CAPACITY } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Mechanism } from '../../engine/slots.js';
import { setsOf } from '../../machine/cache.js';
import type { CacheConfig, MachineConfig } from '../../machine/config.js';
import { overflow, spareInL1 } from './caches.js';

export const lastLevelOf = ({ l2, l3 }: MachineConfig): CacheConfig => l3 ?? l2;

/** Written lines must stay in L1, and the lines of all running attempts must fit in the last-level cache. */
export class LastLevelBound implements Mechanism {
  private readonly cache: CacheConfig;
  private readonly setOfLine: Int32Array;
  /** By core: the lines of its attempt. */
  private readonly held: Set<number>[];
  /** By core, and all the same if the cache is shared: the attempts that hold each line, and the lines of each set. */
  private readonly use: { holders: Map<number, number>; filled: Uint16Array }[];
  private readonly counts = { l1Overflows: 0, lastLevelOverflows: 0 };

  constructor(private readonly sim: Simulation) {
    const { config } = sim.memory;
    this.cache = lastLevelOf(config);
    const sets = setsOf(this.cache, config.lineSize);
    this.setOfLine = sim.program.lines.placement(sets);
    this.held = sim.cores.map(() => new Set());
    const unused = (): LastLevelBound['use'][0] => ({ holders: new Map(), filled: new Uint16Array(sets) });
    const shared = this.cache.shared ? unused() : undefined;
    this.use = sim.cores.map(() => shared ?? unused());
    spareInL1(sim, (core, line) => sim.sets.hasWritten(core, line));
  }

  onAccess({ core, line, first, speculative }: Access): void {
    if (!first || !speculative || !core.abortable || this.held[core.id].has(line)) return;
    this.held[core.id].add(line);
    const { holders, filled } = this.use[core.id];
    const others = holders.get(line) ?? 0;
    holders.set(line, others + 1);
    if (others > 0 || ++filled[this.setOfLine[line]] <= this.cache.ways) return;
    this.counts.lastLevelOverflows++;
    this.sim.fail(core, { cause: CAPACITY, line });
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (leftCore || !core.abortable || !this.sim.sets.hasWritten(core, line)) return;
    this.counts.l1Overflows++;
    overflow(this.sim, core, line, core.caches.l1);
  }

  onRelease(core: Core, line: number): void {
    if (!this.sim.sets.hasWritten(core, line) && this.held[core.id].delete(line)) this.letGo(core, line);
  }

  onEnd(core: Core): void {
    for (const line of this.held[core.id]) this.letGo(core, line);
    this.held[core.id].clear();
  }

  counters(): Counters {
    return this.counts;
  }

  private letGo(core: Core, line: number): void {
    const { holders, filled } = this.use[core.id];
    const others = (holders.get(line) ?? 1) - 1;
    if (others > 0) return void holders.set(line, others);
    holders.delete(line);
    filled[this.setOfLine[line]]--;
  }
}
