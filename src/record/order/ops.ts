// What a recorder knows and a trace does not keep. An `OrderingSink` takes these ops beside a trace's own.
import { READ, WRITE } from '../../trace/events.js';

/** A read that the program is known to have waited for. */
export const AWAITED_READ = 24;
/** An atomic exchange or compare-and-swap that replaces zero with something else. */
export const TEST_AND_SET = 25;
/** Another write that does so. */
export const WRITE_OVER_ZERO = 26;
/** A write that leaves a value as it was, and not zero. */
export const WRITE_SAME = 27;
/** Any other write that is known not to leave zero. */
export const WRITE_NONZERO = 28;
/** With the block's address and size. These two have no gap, and leave no event. */
export const ALLOCATE = 29;
export const FREE = 30;

/** A larger block is a pool or a table, and no one thing that a thread could hand over. */
export const LARGEST_THING = 8192;

/** The op that the trace gets. */
export function plainOp(op: number): number {
  return op < AWAITED_READ || op >= ALLOCATE ? op : op === AWAITED_READ ? READ : WRITE;
}

export function writeOp(before: unknown, after: unknown): number {
  if (!after) return WRITE;
  return !before ? WRITE_OVER_ZERO : before === after ? WRITE_SAME : WRITE_NONZERO;
}
