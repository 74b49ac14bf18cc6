/** What a core's cycles are spent on. Every cycle of every core is in exactly one. */
export const BUCKETS = [
  'nonTransactional',
  'good',
  'bad',
  'aborting',
  'committing',
  'backoff',
  'stall',
  'wait',
  'barrier',
  'idle',
] as const;

export type BucketName = (typeof BUCKETS)[number];
export type Breakdown = Record<BucketName, number>;

/** Indexes of BUCKETS. `executing` becomes good or bad when the attempt ends. A breakdown counts waits for
 * a `signal` as `barrier`, and those for one of the program's locks as `wait`. */
export const Bucket = {
  nonTransactional: 0,
  good: 1,
  bad: 2,
  aborting: 3,
  committing: 4,
  backoff: 5,
  stall: 6,
  wait: 7,
  barrier: 8,
  idle: 9,
  executing: 10,
  signal: 11,
  lock: 12,
} as const;
export type Bucket = (typeof Bucket)[keyof typeof Bucket];
