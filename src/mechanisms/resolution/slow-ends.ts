import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Resolution } from '../../engine/slots.js';

/**
 * A begin and a commit that take time. The requester wins, but for a line that a committing attempt has written: its
 * stores are draining, and the request waits for them. What it has only read can abort it to the last cycle.
 */
export class SlowEnds implements Resolution {
  private readonly committing: Uint8Array;

  constructor(
    private readonly sim: Simulation,
    private readonly beginCycles: number,
    private readonly commitCycles: number,
  ) {
    this.committing = new Uint8Array(sim.cores.length);
  }

  onBegin(core: Core): void {
    if (!core.irrevocable) this.sim.delay(core, this.beginCycles);
  }

  commitGate(core: Core): Task | undefined {
    return this.committing[core.id] ? undefined : this.drain(core);
  }

  resolve(conflict: Conflict): void {
    const { line } = conflict.request;
    const drainer = conflict.holders.find(
      (core) => this.committing[core.id] && this.sim.sets.hasWritten(core, line),
    );
    if (drainer) return conflict.refuse(drainer);
    for (const holder of conflict.holders) conflict.abortHolder(holder);
  }

  onEnd(core: Core): void {
    this.committing[core.id] = 0;
  }

  private *drain(core: Core): Task {
    this.committing[core.id] = 1;
    yield this.sim.spend(core, Bucket.committing, this.commitCycles);
  }
}
