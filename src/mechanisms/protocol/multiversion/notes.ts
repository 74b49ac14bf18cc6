// What a result says where the model departs from the paper, or the design from what a reader expects.

export const ALIASES =
  'Bloom filters aborted transactions that had no conflict. Two filters intersect by chance once reads times ' +
  'writes nears a quarter of bloom-bits: compare with sets=exact.';
export const ON_A_BUS = 'Versions need a directory: their messages go as if the bus had one.';
