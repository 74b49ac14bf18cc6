import type { Reason } from '../../engine/abort.js';
import type { Access, Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Slots } from '../../engine/slots.js';
import { onePerReplay } from '../one-per-replay.js';
import { FallbackLock, type FallbackOptions } from '../retry/fallback-lock.js';
import { noteMissingPrivateL2, overflow } from './caches.js';

const SUSPENDED_STORE = 'suspended-store';

/** Keeps the sets and the new data in the private L2, which guards them against a suspended thread too. */
class PrivateL2 extends FallbackLock {
  constructor(sim: Simulation, lock: FallbackOptions) {
    super(sim, lock);
    noteMissingPrivateL2(sim);
  }

  onAccess({ core, line, write }: Access): void {
    if (write && core.suspended && core.abortable && this.sim.sets.holds(core, line)) {
      this.sim.abort(core, { cause: SUSPENDED_STORE, line, killer: core.access.party() });
    }
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (leftCore && core.abortable) overflow(this.sim, core, line, core.caches.last);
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

export function privateL2(lock: FallbackOptions): Partial<Slots> {
  const part = onePerReplay((sim) => new PrivateL2(sim, lock));
  return { capacity: part, fallback: part };
}
