// What a result says where the model departs from the paper, or the design from what a reader expects.

export const REUSE =
  'With reuse=on, copies from earlier transactions hit, and commits invalidate them. That is our extension: in ' +
  "the paper each transaction's first touch of a line misses, which reuse=off models and can be far slower.";
export const LOCKED_OUT =
  'The fallback lock aborted transactions that had written nothing. Read-only transactions skip validation, but ' +
  'do not outlive the lock.';
export const ALIASES =
  'Bloom filters aborted transactions that had no conflict. Two filters intersect by chance once reads times ' +
  'writes nears a quarter of bloom-bits: compare with sets=exact.';
export const LONG_QUEUE =
  'The commit queue held more write sets than there are cores (mostQueuedWriteSets). The model gives it room ' +
  'for all, where Wang et al. budget one for each core.';
export const PLAIN_STORES =
  'Plain stores made versions, which the paper does not describe. Only those that overwrite shared data in a ' +
  'running snapshot wait for the version store; hardware could not tell them apart so exactly.';
export const ON_A_BUS = 'Versions need a directory: their messages go as if the bus had one.';
