import { CAPACITY } from '../../engine/abort.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import { NEW_BYTES } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Resolution, Slots, Tracking, Watch } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { onePerReplay } from '../one-per-replay.js';
import { noteMissingPrivateL2, overflow, spareSets } from './caches.js';

export interface EvictionBitOptions {
  /** Requests that one attempt may reject. */
  readonly rejects: number;
  readonly storeCacheEntries: number;
}

const ENTRY_BYTES = 128n;

/**
 * An L1 that rejects requests for the lines that it tracks, and keeps only one bit a set for those that have
 * left it. Writes gather in a store cache.
 */
class EvictionBits implements Tracking, Resolution {
  readonly promises = STEADY;
  readonly watch: Watch;
  /** By core: the L1 sets whose bit is set, the blocks in its store cache, and its reject counter. */
  private readonly marked: Set<number>[];
  private readonly blocks: Set<bigint>[];
  private readonly rejected: Int32Array;
  private coresMarked = 0;
  private readonly counts = {
    evictionBitAborts: 0,
    falseEvictionBitAborts: 0,
    rejectLimitAborts: 0,
    storeCacheOverflows: 0,
  };

  constructor(
    private readonly sim: Simulation,
    private readonly options: EvictionBitOptions,
  ) {
    this.watch = { speculative: sim.memory.config.lineSize > ENTRY_BYTES ? NEW_BYTES : 0 };
    this.marked = sim.cores.map(() => new Set());
    this.blocks = sim.cores.map(() => new Set());
    this.rejected = new Int32Array(sim.cores.length);
    noteMissingPrivateL2(sim, ', and the eviction bits play no part');
    spareSets(sim);
  }

  findConflicts({ core, line, exclusive }: Access, found: Core[]): void {
    const { sets, memory, cores } = this.sim;
    sets.findConflicts(core, line, exclusive, found);
    if (this.coresMarked === 0 || memory.permits(core.id, line, exclusive)) return;
    const { directory, isBus } = memory;
    // A directory forwards a read only to an owner, and a write to all that it lists. A bus reaches every core.
    if (!isBus && !exclusive && directory.ownerOf(line) === NONE) return;
    for (const holder of isBus ? cores : directory.others(line, core.id).map((id) => cores[id])) {
      if (holder !== core && holder.abortable && this.isMarked(holder, line) && !found.includes(holder))
        found.push(holder);
    }
  }

  resolve(conflict: Conflict): void {
    const { request } = conflict;
    for (const holder of conflict.holders) {
      if (this.isMarked(holder, request.line)) {
        this.counts.evictionBitAborts++;
        if (this.sim.isAlias(request, holder)) this.counts.falseEvictionBitAborts++;
        conflict.abortHolder(holder);
      } else if (++this.rejected[holder.id] > this.options.rejects) {
        this.counts.rejectLimitAborts++;
        conflict.abortHolder(holder);
      } else {
        conflict.refuse(holder);
        conflict.polls = true;
      }
    }
  }

  onAccess(access: Access): void {
    if (!access.write || !access.speculative || (access.marks & NEW_BYTES) === 0) return;
    const { core, line } = access;
    const blocks = this.blocks[core.id];
    const from = this.sim.program.lines.addressOf(line) + BigInt(access.offset);
    blocks.add(from / ENTRY_BYTES).add((from + BigInt(access.size - 1)) / ENTRY_BYTES);
    if (blocks.size <= this.options.storeCacheEntries) return;
    this.counts.storeCacheOverflows++;
    this.sim.fail(core, { cause: CAPACITY, line });
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (!core.abortable) return;
    if (leftCore) return overflow(this.sim, core, line, core.caches.last);
    if (this.marked[core.id].size === 0) this.coresMarked++;
    this.marked[core.id].add(this.setOf(core, line));
  }

  onEnd({ id }: Core): void {
    this.rejected[id] = 0;
    if (this.blocks[id].size > 0) this.blocks[id].clear();
    if (this.marked[id].size === 0) return;
    this.marked[id].clear();
    this.coresMarked--;
  }

  counters(): Counters {
    return this.counts;
  }

  private setOf(core: Core, line: number): number {
    return core.caches.l1.setOf(line, this.sim.memory.numbers[line]);
  }

  private isMarked(core: Core, line: number): boolean {
    return this.marked[core.id].has(this.setOf(core, line));
  }
}

export function evictionBits(options: EvictionBitOptions): Partial<Slots> {
  const part = onePerReplay((sim) => new EvictionBits(sim, options));
  return { tracking: part, resolution: part, capacity: part };
}
