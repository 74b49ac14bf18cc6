/**
 * A segment as its thread alone decides it, in plain arrays that can pass between worker threads. Its lines have the
 * ids of the compiler's table, and it knows nothing yet of sharing, tokens or locks.
 */
export interface Draft {
  readonly hot: Int32Array;
  readonly cold: Int32Array;
  /** What it has to do with the order of threads: STEP words for each such event. */
  readonly steps: Int32Array;
}

/**
 * A step is its op, its event, and whether that lies in a transaction; then the address, symbol, site and line of a
 * token or a lock. Only a transaction with other steps has one for its COMMIT, whose event is the begin.
 */
export const STEP = 8;

/** The op of the step that ends an elided section. */
export const END_ELISION = -1;

/** One thread's transactions between two barriers, by their recorded order. */
export interface Stretch {
  count: number;
  first: number;
  last: number;
  /** Whether another thread's transaction lies between two of them. */
  interleaved: boolean;
}
