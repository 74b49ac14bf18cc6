import type { Drift } from '../analysis/measures/drift.js';
import { type BucketName, BUCKETS } from '../engine/buckets.js';

/** `violation`: the replay ended, and has its numbers, but the check that was asked for failed. */
export const STATUSES = ['ok', 'violation', 'livelock', 'deadlock', 'failed'] as const;
export type SweepStatus = (typeof STATUSES)[number];

/** Values of options, with `on` and `off` for a switch. */
export type SweptValues = Readonly<Record<string, string | number>>;

const COUNTS = [
  'cycles',
  'commits',
  'fallbacks',
  'aborts',
  ...BUCKETS,
  'l1Accesses',
  'l1Misses',
  'l2Accesses',
  'l2Misses',
  'l3Accesses',
  'l3Misses',
  'messages',
  'nacks',
  'overflowed',
  'maxRetries',
  'falseStallInTransactions',
  'falseStallOutsideTransactions',
  'writeRequests',
  'falseAbortingRequests',
  'falseAborts',
  'discardedCycles',
  'friendlyFire',
] as const;

const RATIOS = [
  'progressAtConflict',
  'victimsPerCommit',
  'falseAbortingShare',
  'goodToDiscarded',
  'friendlyFireShare',
  'disorder',
] as const;

/** As in a replay's result. All are null if it did not end, and some where they do not apply. */
export type SweepNumbers = Readonly<
  Record<BucketName | (typeof COUNTS)[number] | (typeof RATIOS)[number], number | null>
>;

/** One job of a sweep: one trace, policy, machine and seed. */
export interface SweepRow extends SweepNumbers {
  /** Unique among the sweep's traces. */
  readonly trace: string;
  /**
   * Null unless the sweep recorded the trace. Rows with the same `workload` and `set` make a speed-up curve.
   * Mind their commits: many workloads do more in all with more threads.
   */
  readonly workload: string | null;
  readonly threads: number;
  /** The workload's swept options. In a file, the columns `set.NAME`. */
  readonly set: SweptValues;
  /** The policy's name. */
  readonly policy: string;
  /** What `--policy` takes for the same again, swept options included. Unique among the sweep's policies. */
  readonly spec: string;
  /** The swept options that this policy has. In a file, the columns `option.NAME`. */
  readonly options: SweptValues;
  /** Unique among the sweep's machines. */
  readonly machine: string;
  readonly seed: number;
  readonly status: SweepStatus;
  /** Why the status is not `ok`; or else the replay's notes, if any. */
  readonly message: string;
  /** The replay's notes. In a file, a list in JSON. */
  readonly notes: readonly string[];
  /** Null without a recorded order. In a file, the columns `drift.mean`, `drift.max` and `disorder`. */
  readonly drift: Drift | null;
  /** Null unless the history was checked. */
  readonly serializable: boolean | null;
  /** Only the causes that occurred. In a file, the columns `aborts.CAUSE`. */
  readonly abortsByCause: Readonly<Record<string, number>>;
  /** The policy's own figures. In a file, the columns `counter.NAME`. */
  readonly counters: Readonly<Record<string, number>>;
  /** Null if the workload could not be recorded. */
  readonly traceDigest: string | null;
  /** The version of the model that gave the numbers. */
  readonly model: string;
}

export type ColumnType = 'text' | 'integer' | 'real' | 'boolean';
export type SweepCell = string | number | boolean | null;

/** The fields that spread over a column for each of their keys, with the prefix of those columns. */
export const GROUPS = { set: 'set.', options: 'option.', abortsByCause: 'aborts.', counters: 'counter.' };
export type Group = keyof typeof GROUPS;

const all = (keys: readonly string[], type: ColumnType): Record<string, ColumnType> =>
  Object.fromEntries(keys.map((key) => [key, type]));

/** In the order of the columns. */
export const FIELDS: Readonly<Record<string, ColumnType | 'group'>> = {
  trace: 'text',
  workload: 'text',
  threads: 'integer',
  set: 'group',
  policy: 'text',
  spec: 'text',
  options: 'group',
  machine: 'text',
  seed: 'integer',
  status: 'text',
  ...all(COUNTS, 'integer'),
  ...all(RATIOS, 'real'),
  serializable: 'boolean',
  abortsByCause: 'group',
  counters: 'group',
  message: 'text',
  traceDigest: 'text',
  model: 'text',
};

export const NUMBERS = [...COUNTS, ...RATIOS];
