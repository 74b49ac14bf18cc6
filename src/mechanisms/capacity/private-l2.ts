import { CAPACITY, type Reason } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Slots } from '../../engine/slots.js';
import { onePerReplay } from '../one-per-replay.js';
import { FallbackLock, type FallbackOptions } from '../retry/fallback-lock.js';
import { noteMissingPrivateL2, overflow, spareSets } from './caches.js';

const SUSPENDED_STORE = 'suspended-store';
const CHIP_LINE_BYTES = 128;

/**
 * Keeps the new data in the private L2, and both sets in a small table beside it, which guards them against a
 * suspended thread too.
 */
class PrivateL2 extends FallbackLock {
  private readonly tables: Set<number>[];
  private tableOverflows = 0;

  constructor(
    sim: Simulation,
    lock: FallbackOptions,
    private readonly tableLines: number,
  ) {
    super(sim, lock);
    this.tables = sim.cores.map(() => new Set());
    spareSets(sim);
    noteMissingPrivateL2(sim);
    const { lineSize } = sim.memory.config;
    if (lineSize !== CHIP_LINE_BYTES) {
      sim.notes.add(
        `This machine's lines have ${lineSize} bytes and POWER8's ${CHIP_LINE_BYTES}, so the table of ${tableLines} lines covers ${tableLines * lineSize} bytes. --machine power8 has the chip's caches.`,
      );
    }
  }

  onAccess({ core, line, write, first, speculative }: Access): void {
    if (first && speculative && core.abortable && this.tables[core.id].add(line).size > this.tableLines) {
      this.tableOverflows++;
      return this.sim.fail(core, { cause: CAPACITY, line });
    }
    if (write && core.suspended && core.abortable && this.sim.sets.holds(core, line)) {
      this.sim.abort(core, { cause: SUSPENDED_STORE, line, killer: core.access.party() });
    }
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (leftCore && core.abortable) overflow(this.sim, core, line, core.caches.last);
  }

  onRelease(core: Core, line: number): void {
    if (!this.sim.sets.hasWritten(core, line)) this.tables[core.id].delete(line);
  }

  onEnd(core: Core): void {
    this.tables[core.id].clear();
  }

  counters(): Counters {
    return { tableOverflows: this.tableOverflows };
  }

  /** The old data is not in L2, so the retry must fetch it from beyond. */
  override onAbort(core: Core, reason: Reason): void {
    super.onAbort(core, reason);
    for (const line of this.sim.sets.writeSetOf(core)) this.sim.memory.evict(core.id, line);
  }

  /** A retry would make the same store again. */
  protected override givesUp(core: Core): boolean {
    return core.lastAbort?.cause === SUSPENDED_STORE || super.givesUp(core);
  }
}

export function privateL2(lock: FallbackOptions, tableLines: number): Partial<Slots> {
  const part = onePerReplay((sim) => new PrivateL2(sim, lock, tableLines));
  return { capacity: part, fallback: part };
}
