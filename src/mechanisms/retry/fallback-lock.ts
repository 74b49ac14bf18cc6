import { CAPACITY, EXPLICIT, FALLBACK_LOCK, type Reason, SYSCALL } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { Party } from '../../engine/party.js';
import { LOCK_LINE } from '../../engine/program/line-table.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Fallback, Part } from '../../engine/slots.js';
import { NONE } from '../../machine/cache.js';
import { COPY } from '../../machine/memory.js';
import { type Lock, type LockKind, lockOf } from './locks.js';

export interface FallbackOptions {
  /** Aborts after which a transaction gives up. Those by the lock itself do not count. */
  readonly retries: number;
  /** Each attempt starts by reading the lock word, as software must on best-effort hardware. */
  readonly subscribes: boolean;
  readonly lock: LockKind;
}

/**
 * A transaction that cannot succeed, or has failed too often, runs under a lock. One that elides a lock of the
 * program's takes that, and aborts only those who elide it. Any other takes a global lock, which aborts all.
 */
export class FallbackLock implements Fallback {
  protected readonly lock: Lock;
  /** Of each core's transaction, the aborts that count toward `retries`. */
  protected readonly failures: Int32Array;

  constructor(
    protected readonly sim: Simulation,
    protected readonly options: FallbackOptions,
  ) {
    this.lock = lockOf(sim, options.lock);
    this.failures = new Int32Array(sim.cores.length);
  }

  gate(core: Core): Task | undefined {
    if (this.needsLock(core)) return this.take(core, core.lastAbort);
    return this.lock.holder === undefined ? undefined : this.waitForLock(core);
  }

  onBegin(core: Core): void {
    if (this.options.subscribes && !core.irrevocable && !core.claim?.elides)
      this.sim.delay(core, this.lock.touch(core, LOCK_LINE, COPY));
  }

  onAbort(core: Core, { cause }: Reason): void {
    if (cause === EXPLICIT) this.failures[core.id] = 0;
    else if (cause !== FALLBACK_LOCK) this.failures[core.id]++;
  }

  onCommit(core: Core): void {
    this.failures[core.id] = 0;
  }

  leave(core: Core): Task {
    return this.lock.release(core);
  }

  protected givesUp(core: Core): boolean {
    return this.failures[core.id] >= this.options.retries;
  }

  protected *take(core: Core, root: Reason | undefined): Task {
    if (core.claim !== undefined) yield* this.sim.takeOwnLocks(core, root);
    if (core.irrevocable) return;
    yield* this.lock.acquire(core, () => this.abortOthers(core, root));
    yield* this.runAlone(core);
  }

  /** The lock's holder waits for the attempts that are rolling back or can no longer abort. */
  protected *runAlone(core: Core): Task {
    yield this.sim.until(core, Bucket.wait, 'other transactions to end', () => this.othersAreStill());
    this.sim.makeIrrevocable(core);
  }

  protected othersAreStill(): boolean {
    return this.sim.attempts.active === 0;
  }

  /** Whether another attempt outlives the taking of the lock. If so, it must not run until the lock is free. */
  protected spares(_core: Core): boolean {
    return false;
  }

  protected abortOthers(taker: Core, root: Reason | undefined): void {
    const { sim } = this;
    if (sim.attempts.active === 0) return;
    const killer = new Party(taker.actor(), NONE, NONE);
    for (const core of sim.cores) {
      if (core !== taker && core.abortable && !this.spares(core))
        sim.abort(core, { cause: FALLBACK_LOCK, line: LOCK_LINE, killer, root });
    }
  }

  private needsLock(core: Core): boolean {
    let overruled = false;
    for (const mechanism of this.sim.mechanisms.takesLock) {
      const takes = mechanism.takesLock(core);
      if (takes) return true;
      overruled ||= takes === false;
    }
    const cause = core.lastAbort?.cause;
    return !overruled && (cause === CAPACITY || cause === SYSCALL || this.givesUp(core));
  }

  private *waitForLock(core: Core): Task {
    yield this.lock.untilFree(core);
  }
}

export function fallbackLock(options: FallbackOptions): Part<Fallback> {
  return (sim) => new FallbackLock(sim, options);
}
