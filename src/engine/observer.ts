import type { Abort } from './abort.js';
import type { Bucket } from './buckets.js';
import type { Core } from './core.js';
import type { Predictor, Scorecard } from './forecasts.js';
import type { Party } from './party.js';

/** An unbroken wait on one access, put down to the first attempt that refused it. */
export interface Stall {
  readonly line: number;
  readonly requester: Party;
  readonly holder: Party;
  readonly alias: boolean;
  readonly from: number;
  to: number;
}

/** Watches a replay without changing it. Cores are live objects: copy what is needed. */
export interface Observer {
  onBegin?(core: Core, time: number): void;
  /** `core.executed` holds the attempt's good cycles. */
  onCommit?(core: Core, time: number): void;
  /** Follows the `onStall` of a stall that the abort ends. */
  onAbort?(abort: Abort): void;
  onStall?(stall: Stall): void;
  /** Asked once for each of the policy's predictors. Only one observer may have this. */
  scorecardFor?(predictor: Predictor): Scorecard;
  /** A core's time, piece by piece. Time in attempts comes as `Bucket.executing`. */
  onSpan?(thread: number, bucket: Bucket, from: number, to: number): void;
}
