import { CAPACITY } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { NEW_BYTES } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Slots } from '../../engine/slots.js';
import { onePerReplay } from '../one-per-replay.js';
import { Eager } from '../protocol/eager.js';
import { buffered } from '../protocol/versioning.js';
import { overflow, spareInL1 } from './caches.js';

export interface StoreQueueOptions {
  readonly entries: number;
  /** Cycles for each entry to reach L2 in a commit. */
  readonly drainCycles: number;
}

/** Reads are marked in L1. Stores wait in a queue, which a commit drains while L2 keeps their lines locked. */
class StoreQueue extends Eager {
  readonly promises = STEADY;
  override readonly watch = { speculative: NEW_BYTES };
  private readonly queued: Int32Array;
  private drained = 0;
  private overflows = 0;

  constructor(
    sim: Simulation,
    private readonly options: StoreQueueOptions,
  ) {
    super(sim, buffered(sim));
    this.queued = new Int32Array(sim.cores.length);
    spareInL1(sim, (core, line) => sim.sets.hasRead(core, line));
    const { l2, l3 } = sim.memory.config;
    if (!l2.shared) {
      const level = l3?.shared ? 'the L3' : 'memory';
      sim.notes.add(`This machine has no shared L2, so a commit locks its lines in ${level}.`);
    }
  }

  onAccess({ core, line, write, speculative, marks }: Access): void {
    if (!write || !speculative || (marks & NEW_BYTES) === 0) return;
    if (++this.queued[core.id] <= this.options.entries) return;
    this.overflows++;
    this.sim.fail(core, { cause: CAPACITY, line });
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (!leftCore && core.abortable && this.sim.sets.hasRead(core, line)) {
      overflow(this.sim, core, line, core.caches.l1);
    }
  }

  override commit(core: Core): Task | undefined {
    return this.queued[core.id] > 0 ? this.drain(core) : undefined;
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    this.queued[core.id] = 0;
  }

  override counters(): Counters {
    return { drainedStores: this.drained, storeQueueOverflows: this.overflows };
  }

  /** Only written lines are locked. A write to one that a committer has read is ordered after the commit. */
  protected override arbitrate(access: Access, found: Core[]): number {
    for (let i = found.length - 1; i >= 0; i--) {
      if (found[i].safe && !this.sim.sets.hasWritten(found[i], access.line)) found.splice(i, 1);
    }
    return super.arbitrate(access, found);
  }

  private *drain(core: Core): Task {
    const { sim } = this;
    const stores = this.queued[core.id];
    core.safe = true;
    this.drained += stores;
    const cycles = sim.memory.shared.latency + stores * this.options.drainCycles;
    yield sim.spend(core, Bucket.committing, cycles);
    sim.publish(core);
  }
}

export function storeQueue(options: StoreQueueOptions): Partial<Slots> {
  const part = onePerReplay((sim) => new StoreQueue(sim, options));
  return { protocol: part, capacity: part };
}
