import type { Clash, Reason } from '../../../engine/abort.js';
import type { Core } from '../../../engine/core.js';
import { granulesOf, Party, type Stake, WRITTEN } from '../../../engine/party.js';
import type { Simulation } from '../../../engine/simulation.js';
import { NONE } from '../../../machine/cache.js';
import { PartitionedFilter } from '../../signatures/partitioned.js';
import type { Version, Versions } from './versions.js';

export interface ValidationOptions {
  /** Which of a committer's sets must not meet a write committed since its begin. */
  readonly validates: 'reads' | 'writes';
  /** Of the Bloom filters that stand for the sets; undefined if they are exact. */
  readonly filterBits: number | undefined;
}

const FILTER_HASHES = 4;

/** Backward validation: a committer against the write sets committed since it began. */
export class Validation {
  private readonly filter: PartitionedFilter | undefined;
  private readonly stake: Stake;

  constructor(
    private readonly sim: Simulation,
    private readonly versions: Versions,
    private readonly shift: number,
    private readonly options: ValidationOptions,
  ) {
    this.filter = options.filterBits ? new PartitionedFilter(options.filterBits, FILTER_HASHES) : undefined;
    this.stake = options.validates === 'reads' ? { kind: 'read', shift } : WRITTEN;
  }

  /** Whether even writes to lines that no other thread uses can fail a validation. */
  get aliases(): boolean {
    return this.filter !== undefined;
  }

  /** Why the attempt cannot commit, if it cannot. What it stored itself while suspended is no reason. */
  check(core: Core, snapshot: number): Reason | undefined {
    return this.findConflict(core, snapshot) ?? (this.filter && this.findAlias(core, snapshot, this.filter));
  }

  private findConflict(core: Core, snapshot: number): Reason | undefined {
    const failed: (Clash & { readonly timestamp: number })[] = [];
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      if (this.versions.newerThan(line, snapshot) === undefined) continue;
      const victim = this.partyOf(core, i);
      const mine = this.validated(victim);
      for (const version of this.versions.ofLineAfter(line, snapshot)) {
        const { timestamp, writer: killer } = version;
        if (killer.actor.thread !== core.id && (this.written(version) & mine) !== 0)
          failed.push({ line, victim, killer, timestamp });
      }
    }
    if (failed.length === 0) return undefined;
    const [{ line, victim, killer }, ...others] = failed.sort((a, b) => a.timestamp - b.timestamp);
    return { cause: 'validation', line, victim, killer, others: () => others };
  }

  private findAlias(core: Core, snapshot: number, filter: PartitionedFilter): Reason | undefined {
    const later = this.versions.allAfter(snapshot).filter(({ writer }) => writer.actor.thread !== core.id);
    if (later.length === 0) return undefined;
    filter.clear();
    for (let i = 0; i < core.touched; i++) {
      for (const key of this.keysOf(core.touchedLine(i), this.validated(this.partyOf(core, i))))
        filter.insert(key);
    }
    // The versions of one commit lie together, and share their writer's actor.
    for (let from = 0, to = 0; from < later.length; from = to) {
      const { line, writer } = later[from];
      while (to < later.length && later[to].writer.actor === writer.actor) to++;
      const keys = later
        .slice(from, to)
        .flatMap((version) => this.keysOf(version.line, this.written(version)));
      if (filter.intersects(keys)) return { cause: 'validation', line, killer: writer, alias: true };
    }
    return undefined;
  }

  private partyOf(core: Core, touch: number): Party {
    return new Party(core.actor(), core.touchedHead(touch), NONE, this.stake);
  }

  private validated(party: Party): number {
    return this.options.validates === 'reads' ? party.read(this.shift) : party.written(this.shift);
  }

  private written({ writer }: Version): number {
    if (writer.request === NONE) return writer.written(this.shift);
    const { segment } = writer.actor;
    return granulesOf(segment.offsetOf(writer.request), segment.sizeOf(writer.request), this.shift);
  }

  private keysOf(line: number, granules: number): number[] {
    const base = this.sim.memory.numbers[line] << (this.sim.program.lines.shift - this.shift);
    const keys: number[] = [];
    for (let left = granules; left !== 0; left &= left - 1) keys.push(base + 31 - Math.clz32(left & -left));
    return keys;
  }
}
