// The public API. Everything here is a promise to users, so it stays small.
import { providePublicApi } from './support/public-api.js';

providePublicApi(import.meta.url);

export { InputError, UsageError } from './support/errors.js';
export { choice, flag, integer, powerOfTwo, real } from './support/options.js';
export type { Trace } from './trace/events.js';

export type { RecordOptions } from './record/record.js';
export { array, mutex, padded, pointer, struct } from './record/types.js';
export { bool, f32, f64, i8, i16, i32, i64, u8, u16, u32, u64 } from './record/types.js';
export type { Mutex, SharedArray, SharedScalar, Type, ValueOf } from './record/types.js';
export { defineWorkload } from './record/workload.js';
export type { Context, Heap, Thread, Workload } from './record/workload.js';

export { definePolicy } from './policies/custom/api.js';
export type {
  Abort,
  Access,
  Attempt,
  Commit,
  Conflict,
  CustomPolicy,
  Scorecard,
  Simulator,
} from './policies/custom/api.js';

export {
  abortLog,
  advise,
  compound,
  diff,
  openTrace,
  predict,
  rank,
  record,
  replay,
  report,
  sweep,
} from './library/public.js';
export { StuckError } from './engine/watchdog.js';
export type { ReplayOptions } from './library/replay.js';
export type { ReplayResult } from './analysis/replay/replay.js';
export type { CompoundOptions, RankOptions } from './library/rank.js';
export type { RankResult } from './analysis/attribution/rank.js';
export type { CompoundResult } from './analysis/attribution/compound.js';
export type { AbortLogOptions } from './library/abort-log.js';
export type { AbortLogResult, AbortRow } from './analysis/attribution/abort-log.js';
export type { DiffOptions } from './library/diff.js';
export type { DiffResult } from './analysis/comparison/diff.js';
export type { AdviseOptions } from './library/advise.js';
export type { AdviseResult } from './analysis/advice/advise.js';
export type { PredictOptions } from './library/predict.js';
export type { PredictResult } from './analysis/prediction/predictions.js';
export type { ReportOptions } from './library/report.js';
export type { ReportResult } from './library/report-files.js';
export type { SweepOptions, SweepResult } from './library/sweep.js';
export type { SweepRow } from './sweep/table.js';
