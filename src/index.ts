// The public API. Everything here is a promise to users, so it stays small.
export { InputError, UsageError } from './support/errors.js';
export { choice, flag, integer, powerOfTwo, real } from './support/options.js';
export type { Trace } from './trace/events.js';

export { record } from './record/record.js';
export type { RecordOptions } from './record/record.js';
export { array, padded, pointer, struct } from './record/types.js';
export { bool, f32, f64, i8, i16, i32, i64, u8, u16, u32, u64 } from './record/types.js';
export type { SharedArray, SharedScalar, Type, ValueOf } from './record/types.js';
export { defineWorkload } from './record/workload.js';
export type { Context, Heap, Thread, Workload } from './record/workload.js';

export { definePolicy } from './policies/custom/api.js';
export type { Access, Attempt, Conflict, CustomPolicy, Simulator } from './policies/custom/api.js';

export { StuckError } from './engine/watchdog.js';
export { openTrace } from './trace/open.js';
export { replay } from './library/replay.js';
export type { ReplayOptions } from './library/replay.js';
export type { ReplayResult } from './analysis/replay.js';
export { compound, rank } from './library/rank.js';
export type { CompoundOptions, RankOptions } from './library/rank.js';
export type { RankResult } from './analysis/rank.js';
export type { CompoundResult } from './analysis/compound.js';
export { abortLog } from './library/abort-log.js';
export type { AbortLogOptions } from './library/abort-log.js';
export type { AbortLogResult, AbortRow } from './analysis/abort-log.js';
export { diff } from './library/diff.js';
export type { DiffOptions } from './library/diff.js';
export type { DiffResult } from './analysis/diff.js';
export { advise } from './library/advise.js';
export type { AdviseOptions } from './library/advise.js';
export type { AdviseResult } from './analysis/advise.js';
export { predict } from './library/predict.js';
export type { PredictOptions } from './library/predict.js';
export type { PredictResult } from './analysis/predictions.js';
export { report } from './library/report.js';
export type { ReportOptions } from './library/report.js';
export type { ReportResult } from './library/report-files.js';
export { sweep } from './library/sweep.js';
export type { SweepOptions, SweepResult } from './library/sweep.js';
export type { SweepRow } from './sweep/table.js';
