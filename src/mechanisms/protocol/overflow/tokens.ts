import { Bucket } from '../../../engine/buckets.js';
import type { Access, Core, Task } from '../../../engine/core.js';
import { STEADY_WITH_QUIET_READS } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../../engine/slots.js';
import { Eager } from '../eager.js';
import { TRAP_CYCLES, HARDWARE_LOG, undoLog } from '../versioning.js';
import { refer, slowCommit } from './spilling.js';

export interface TokenOptions {
  /** The lines that must have stayed in L1 for a commit to flash-clear its tokens. */
  readonly fastRelease: 'writes' | 'all' | 'off';
  /** Entries of another thread's log that one reference fetches. */
  readonly entriesPerFetch: number;
}

/**
 * Each block carries its tokens wherever it goes, so detection is exact. The costs are in the logs, which list
 * every token: returning tokens that left the cache, and naming the readers of a block that only counts them.
 */
class Tokens extends Eager {
  readonly promises = STEADY_WITH_QUIET_READS;
  /** By core: the attempt's Fast Release bit is off. */
  private readonly mustWalk: Uint8Array;
  /** By core, the latest request for which it has searched the logs. */
  private readonly searched: string[];
  private readonly counts = { fastReleases: 0, releaseWalks: 0, conflictWalks: 0, walkedEntries: 0 };

  constructor(
    sim: Simulation,
    private readonly options: TokenOptions,
  ) {
    super(sim, undoLog(HARDWARE_LOG)(sim));
    this.mustWalk = new Uint8Array(sim.cores.length);
    this.searched = sim.cores.map(() => '');
  }

  onBegin(core: Core): void {
    this.mustWalk[core.id] = this.options.fastRelease === 'off' ? 1 : 0;
  }

  onEvict(core: Core, line: number): void {
    if (this.options.fastRelease === 'all' || this.sim.sets.hasWritten(core, line))
      this.mustWalk[core.id] = 1;
  }

  override commit(core: Core): Task | undefined {
    if (this.mustWalk[core.id] === 0) {
      this.counts.fastReleases++;
      return undefined;
    }
    this.counts.releaseWalks++;
    this.counts.walkedEntries += core.touched;
    const walk = TRAP_CYCLES + core.touched * this.sim.memory.hitLatency;
    return slowCommit(this.sim, core, walk + this.returnEvicted(core));
  }

  /** The walk that restores the old data passes the entries of read tokens too. */
  override rollBack(core: Core): number {
    const reads = (core.touched - core.linesWritten) * this.sim.memory.hitLatency;
    return super.rollBack(core) + reads + this.returnEvicted(core);
  }

  override counters(): Counters {
    return { ...super.counters(), ...this.counts };
  }

  protected override arbitrate(access: Access, found: Core[]): number {
    if (found.length === 0 || !this.hasUnknownReaders(access, found)) return super.arbitrate(access, found);
    const { core } = access;
    const request = `${core.attempt} ${core.aborts} ${core.accesses}`;
    if (this.searched[core.id] === request) return super.arbitrate(access, found);
    this.searched[core.id] = request;
    found.length = 0;
    this.sim.interrupt(core, this.searchLogs(core));
    return NOT_YET;
  }

  /** Several readers leave no thread's id in the block, and coherence finds only those that have a copy. */
  private hasUnknownReaders({ core, line }: Access, holders: readonly Core[]): boolean {
    const { sets, memory } = this.sim;
    const tokens = holders.length + (sets.hasRead(core, line) ? 1 : 0);
    return tokens > 1 && holders.some((holder) => !memory.holds(holder.id, line));
  }

  private *searchLogs(core: Core): Task {
    const { sim } = this;
    let fetches = 0;
    for (const other of sim.cores) {
      if (other === core || !other.active || other.isLocked) continue;
      this.counts.walkedEntries += other.touched;
      fetches += Math.ceil(other.touched / this.options.entriesPerFetch);
    }
    this.counts.conflictWalks++;
    yield sim.spend(core, Bucket.wait, TRAP_CYCLES + this.refer(core, fetches));
  }

  /** Cycles to return the tokens of blocks that have left the core. */
  private returnEvicted(core: Core): number {
    let evicted = 0;
    for (let i = 0; i < core.touched; i++) if (!core.caches.holds(core.touchedLine(i))) evicted++;
    return this.refer(core, evicted);
  }

  private refer(core: Core, references: number): number {
    return refer(this.sim, core, references, this.sim.memory.shared.latency);
  }
}

export function tokens(options: TokenOptions): Part<Protocol> {
  return (sim) => new Tokens(sim, options);
}
