import { CAPACITY, type Reason } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { LOCK_LINE } from '../../engine/program/line-table.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Fallback, Part } from '../../engine/slots.js';
import { COPY } from '../../machine/memory.js';
import { FallbackLock, type FallbackOptions } from './fallback-lock.js';

export interface HandlerOptions {
  /** Others wait in the handler while the lock is held, and do not abort. */
  readonly pauses: boolean;
  /** To enter the handler and to leave it. */
  readonly cycles: number;
}

const OWN_LOCKS =
  "The handler converts only under the global lock, so transactions with the program's own locks aborted instead.";

/** Software that runs before an abort would, with the attempt's sets still standing, and may avert it. */
class PreAbortHandler extends FallbackLock {
  /** In the handler, to become a critical section. */
  private readonly converting = new Set<Core>();
  /** In the handler, while another holds the lock. */
  private readonly paused = new Set<Core>();
  private readonly counts = { capacityConversions: 0, syscallConversions: 0, pauses: 0, pausesSurvived: 0 };

  constructor(
    sim: Simulation,
    options: FallbackOptions,
    private readonly handler: HandlerOptions,
  ) {
    super(sim, options);
  }

  rescue(core: Core, reason: Reason): boolean {
    // One access can evict two lines.
    if (this.converting.has(core)) return true;
    // The handler does not nest.
    if (core.suspended || core.isBusy) return false;
    if (core.claim?.locks.length) {
      this.sim.notes.add(OWN_LOCKS);
      return false;
    }
    this.converting.add(core);
    this.sim.interrupt(core, this.convert(core, reason));
    return true;
  }

  /** An attempt that aborts between taking the lock and converting keeps the lock, and starts again under it. */
  beforeRollBack(core: Core): Task | undefined {
    return this.lock.holder === core ? this.runAlone(core) : undefined;
  }

  override onAbort(core: Core, reason: Reason): void {
    super.onAbort(core, reason);
    this.converting.delete(core);
    this.paused.delete(core);
  }

  counters(): Counters {
    const { pauses, pausesSurvived } = this.counts;
    return { ...this.counts, ...(pauses > 0 && { survivalShare: pausesSurvived / pauses }) };
  }

  protected override othersAreStill(): boolean {
    return this.sim.cores.every((core) => !core.active || core.abortable || core.isLocked);
  }

  protected override spares(core: Core): boolean {
    if (!this.handler.pauses || core.suspended) return false;
    if (this.paused.has(core)) return true;
    this.paused.add(core);
    this.counts.pauses++;
    // One that is converting already waits for the lock.
    if (!this.converting.has(core)) this.sim.interrupt(core, this.pause(core));
    return true;
  }

  private *convert(core: Core, reason: Reason): Task {
    const { sim } = this;
    yield sim.spend(core, Bucket.wait, this.handler.cycles);
    yield* this.lock.acquire(core, () => {
      this.endPause(core);
      this.abortOthers(core, reason);
    });
    // The handler commits the work so far, so whatever must precede a commit happens here.
    for (let task = this.beforeCommit(core); task; task = this.beforeCommit(core)) yield* task;
    yield* this.runAlone(core);
    this.converting.delete(core);
    this.counts[reason.cause === CAPACITY ? 'capacityConversions' : 'syscallConversions']++;
  }

  private beforeCommit(core: Core): Task | undefined {
    for (const mechanism of this.sim.mechanisms.commitGates) {
      const task = mechanism.commitGate(core);
      if (task) return task;
    }
    return undefined;
  }

  private *pause(core: Core): Task {
    yield this.sim.spend(core, Bucket.wait, this.handler.cycles);
    do {
      yield this.readLock(core);
      if (this.lock.holder === undefined) break;
      yield this.lock.untilFree(core);
      yield this.readLock(core);
    } while (this.lock.holder !== undefined);
    this.endPause(core);
  }

  private readLock(core: Core): number {
    const cycles = this.lock.touch(core, LOCK_LINE, COPY);
    this.sim.tellEvictions(core);
    return cycles;
  }

  private endPause(core: Core): void {
    if (this.paused.delete(core)) this.counts.pausesSurvived++;
  }
}

export function preAbortHandler(options: FallbackOptions, handler: HandlerOptions): Part<Fallback> {
  return (sim) => new PreAbortHandler(sim, options, handler);
}
