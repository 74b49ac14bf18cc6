import { type Abort, CAPACITY, FALLBACK_LOCK, SYSCALL } from '../../engine/abort.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import type { Observer } from '../../engine/observer.js';
import { NONE } from '../../machine/cache.js';

/** The histogram's last bin takes this many retries and more. */
export const LAST_RETRY_BIN = 16;

function isByConflict({ cause, line }: Abort): boolean {
  return line !== NONE && cause !== CAPACITY && cause !== SYSCALL && cause !== FALLBACK_LOCK;
}

/** What attempts did to each other: retries, progress at the first conflict, friendly fire and false aborts. */
export class AttemptMeasures implements Observer {
  readonly retries = new Array<number>(LAST_RETRY_BIN + 1).fill(0);
  maxRetries = 0;
  /** The sum of Prog over the commits. */
  progress = 0;
  discardedCycles = 0;
  friendlyFire = 0;
  writeRequests = 0;
  falseAbortingRequests = 0;
  falseAborts = 0;

  /** By thread: which of the attempt's accesses first met a conflict, from 1; or 0. */
  private readonly firstConflict: Float64Array;
  /** By thread: its latest attempt that aborted another. */
  private readonly killingAttempt: Float64Array;
  /** By thread: its latest write request, and its latest that aborted others in vain. */
  private readonly lastRequest: Float64Array;
  private readonly lastInVain: Float64Array;

  constructor(threads: number) {
    this.firstConflict = new Float64Array(threads);
    this.killingAttempt = new Float64Array(threads);
    this.lastRequest = new Float64Array(threads);
    this.lastInVain = new Float64Array(threads);
  }

  onBegin(core: Core): void {
    this.firstConflict[core.id] = 0;
  }

  onCommit(core: Core): void {
    this.retries[Math.min(core.retries, LAST_RETRY_BIN)]++;
    if (core.retries > this.maxRetries) this.maxRetries = core.retries;
    if (this.firstConflict[core.id] > 0) this.progress += this.firstConflict[core.id] / core.progress;
  }

  onAbort(abort: Abort): void {
    const victim = abort.victim.actor;
    const killer = abort.killer.actor;
    if (this.killingAttempt[victim.thread] === victim.attempt) this.friendlyFire++;
    if (!isByConflict(abort)) return;
    this.discardedCycles += abort.wastedCycles;
    if (killer.thread === victim.thread || killer.transaction === NONE) return;
    // The killer may have committed long ago.
    this.killingAttempt[killer.thread] = Math.max(this.killingAttempt[killer.thread], killer.attempt);
  }

  onWriteRequest({ core }: Access): void {
    // The same for all tries of one request, and higher for the next.
    const request = core.attempt + core.accesses;
    if (this.lastRequest[core.id] !== request) this.writeRequests++;
    this.lastRequest[core.id] = request;
  }

  onConflict(conflict: Conflict): void {
    const { requester, request, aborted } = conflict;
    const { id } = requester;
    this.noteConflict(request);
    if (aborted === 0 || !request.speculative || !request.exclusive || !conflict.isLost()) return;
    this.falseAborts += aborted;
    if (this.lastInVain[id] !== this.lastRequest[id]) this.falseAbortingRequests++;
    this.lastInVain[id] = this.lastRequest[id];
  }

  /** An irrevocable attempt refuses without a resolution. */
  onRefusal(request: Access): void {
    this.noteConflict(request);
  }

  private noteConflict({ core, speculative }: Access): void {
    if (speculative && this.firstConflict[core.id] === 0) this.firstConflict[core.id] = core.progress + 1;
  }
}
