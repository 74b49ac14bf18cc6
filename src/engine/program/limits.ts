import { availableParallelism } from 'node:os';
import { isMainThread } from 'node:worker_threads';

export interface ProgramLimits {
  /** A trace with more events is not kept in memory, but read again for each replay. */
  readonly keptEvents: number;
  /** A segment ends at the first event outside a transaction once it has this many. */
  readonly segmentEvents: number;
  /** A retry replays a transaction from memory, where it must fit whole. */
  readonly transactionEvents: number;
}

/** With its share of the leads and touches. */
const BYTES_PER_EVENT = 34;
/** Keeping saves a single replay only one reading, which is not worth gigabytes. */
const BYTES_FOR_ONE_REPLAY = 448 * 2 ** 20;

/** What is kept may take half of the memory that is free, which worker threads share. */
export function limitsFor(replays: number): ProgramLimits {
  const share = process.availableMemory() / 2 / (isMainThread ? 1 : availableParallelism());
  const bytes = Math.min(share, replays > 1 ? Infinity : BYTES_FOR_ONE_REPLAY);
  return {
    keptEvents: Math.floor(bytes / BYTES_PER_EVENT),
    segmentEvents: 16_384,
    transactionEvents: 2 ** 24,
  };
}
