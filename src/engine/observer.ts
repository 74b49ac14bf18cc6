import type { Abort, Clash } from './abort.js';
import type { Bucket } from './buckets.js';
import type { Conflict } from './conflict.js';
import type { Access, Core } from './core.js';
import type { Predictor, Scorecard } from './forecasts.js';
import type { Named } from './program/order-table.js';
import type { Simulation } from './simulation.js';

/** An unbroken wait on one access, for as long as the first of its refusers stays the same. */
export interface Stall extends Clash {
  /** With the others that refused it when it began. */
  readonly others: () => Iterable<Clash>;
  readonly from: number;
  to: number;
}

/** A thread has got past a token or a lock. One that waits is told of when its wait is over. */
export interface Passage {
  /** A `wait` is for a token, or for a lock to be free. `elide`: an attempt has begun that relies on the lock being free. `unlock` ends that too. */
  readonly kind: 'signal' | 'wait' | 'lock' | 'elide' | 'unlock';
  readonly thread: number;
  readonly subject: Named;
  readonly shared: boolean;
  readonly site: number;
  /** Its time in `Bucket.signal` or `Bucket.lock`, and a thread that it waited for, or NONE. */
  readonly from: number;
  readonly to: number;
  readonly blocker: number;
}

/** Watches a replay without changing it. Cores are live objects: copy what is needed. */
export interface Observer {
  onStart?(sim: Simulation): void;
  onBegin?(core: Core, time: number): void;
  /** `core.executed` holds the attempt's good cycles. */
  onCommit?(core: Core, time: number): void;
  /** Follows the `onStall` of a stall that the abort ends. */
  onAbort?(abort: Abort): void;
  onStall?(stall: Stall): void;
  onPassage?(passage: Passage): void;
  /** A thread has got past one of the trace's signals, waits, locks or unlocks, in any attempt or outside one. */
  onOrdering?(core: Core, op: number, subject: Named): void;
  onThreadEnd?(core: Core): void;
  /** Asked once for each of the policy's predictors. Only one observer may have this. */
  scorecardFor?(predictor: Predictor): Scorecard;
  /**
   * These three may not be told of a try that goes just as the one before it did.
   * A speculative request for ownership has left its core, under eager detection.
   */
  onWriteRequest?(request: Access): void;
  /** A resolution has dealt with a conflict. Follows the request's `onWriteRequest`. */
  onConflict?(conflict: Conflict): void;
  /** Follows the `onSpan` of the time up to this try. */
  onRefusal?(request: Access, refusers: readonly Core[]): void;
  /** A core's time, piece by piece. Time in attempts comes as `Bucket.executing`. */
  onSpan?(thread: number, bucket: Bucket, from: number, to: number): void;
}

/** The observers that have a hook. */
export function observersOf(observers: readonly Observer[], hook: keyof Observer): Observer[] {
  return observers.filter((observer) => observer[hook] !== undefined);
}
