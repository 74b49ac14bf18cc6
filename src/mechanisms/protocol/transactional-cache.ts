import { CAPACITY } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../engine/slots.js';
import { Eager } from './eager.js';
import { ABORT_CYCLES, buffered } from './versioning.js';

/** A discard-on-commit entry: the line as the attempt found it. */
interface Backup {
  readonly line: number;
  readonly valid: boolean;
  readonly dirty: boolean;
}

/**
 * A fully associative cache with two entries for each of an attempt's lines: the tentative one, and a backup.
 * Backups give way when it is full, so it overflows only once every entry is tentative.
 */
class TransactionalCache extends Eager {
  readonly promises = STEADY;
  private readonly tentative: Int32Array;
  /** Oldest first. */
  private readonly backups: Backup[][];
  private peakLines = 0;
  private backupEvictions = 0;
  private backupWriteBacks = 0;

  constructor(
    sim: Simulation,
    private readonly entries: number,
  ) {
    super(sim, buffered(sim));
    this.tentative = new Int32Array(sim.cores.length);
    this.backups = sim.cores.map(() => []);
  }

  override access(access: Access): number {
    const { sim } = this;
    const { core, line } = access;
    if (!access.speculative || !access.first || sim.sets.holds(core, line)) return super.access(access);
    if (this.tentative[core.id] === this.entries) {
      sim.fail(core, { cause: CAPACITY, line, victim: access.party() });
      return core.active ? super.access(access) : NOT_YET;
    }
    const { directory } = sim.memory;
    const valid = sim.memory.holds(core.id, line);
    const dirty = directory.ownerOf(line) === core.id && directory.isDirty(line);
    const cycles = super.access(access);
    if (cycles !== NOT_YET) this.allocate(core, { line, valid, dirty });
    return cycles;
  }

  /** Only the lines with a valid backup stay cached, and those that were clean are clean again. */
  override rollBack(core: Core): number {
    const { sets, memory } = this.sim;
    const kept = new Set<number>();
    for (const { line, valid, dirty } of this.backups[core.id]) {
      if (!valid) continue;
      kept.add(line);
      if (dirty || memory.directory.ownerOf(line) !== core.id) continue;
      memory.directory.setOwner(line, core.id, false);
      memory.protect(core.id, line);
    }
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      if (!kept.has(line) && sets.holds(core, line)) memory.discard(core.id, line);
    }
    return ABORT_CYCLES;
  }

  onRelease(core: Core, line: number): void {
    if (core.irrevocable || this.sim.sets.holds(core, line)) return;
    this.tentative[core.id]--;
    this.backups[core.id] = this.backups[core.id].filter((backup) => backup.line !== line);
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    this.tentative[core.id] = 0;
    this.backups[core.id] = [];
  }

  override counters(): Counters {
    const { peakLines, backupEvictions, backupWriteBacks } = this;
    return { peakTransactionalLines: peakLines, backupEvictions, backupWriteBacks };
  }

  private allocate(core: Core, backup: Backup): void {
    const backups = this.backups[core.id];
    const lines = ++this.tentative[core.id];
    this.peakLines = Math.max(this.peakLines, lines);
    backups.push(backup);
    while (lines + backups.length > this.entries) {
      this.backupEvictions++;
      if (!backups.shift()?.dirty) continue;
      this.backupWriteBacks++;
      this.sim.memory.network.messages++;
    }
  }
}

export function transactionalCache(entries: number): Part<Protocol> {
  return (sim) => new TransactionalCache(sim, entries);
}
