import { integer, limit, powerOfTwo, real, type ValuesOf } from '../../support/options.js';

/** The numbers that the survey leaves open. Each belongs to the kind that its name starts with. */
export const tuningOptions = {
  'cuckoo-entry-bits': powerOfTwo(16, 'Bits of an entry; a set has 32', { min: 4, max: 16 }),
  'cuckoo-moves': integer(4, 'Evictions before a set turns into a Bloom filter', { max: 64 }),
  'cuckoo-hashes': integer(1, 'Hashes of a set that has turned', { min: 1, max: 4 }),
  'locality-step': integer(1, 'Low bits that each hash ignores beyond the one before', { min: 1, max: 8 }),
  'unified-helper-bits': integer(128, 'Bits of the register of writes; 0 is blind', { max: 2 ** 20 }),
  'multiset-separate': integer(1, 'Hashes, at most, that reads and writes do not share', { min: 1, max: 16 }),
  'asymmetric-reads': real(0.75, "The read set's share of the subfilters", { max: 1 }),
  'adaptive-grain-max': integer(4, 'The most low bits that the hashes may ignore', { max: 16 }),
  'adaptive-grain-aborts': integer(4, 'The lead in votes that changes the grain', { min: 1 }),
  'adaptive-grain-fill': real(0.25, 'The share of set bits above which an abort votes coarser', { max: 1 }),
  'flex-parts': limit('none', 'The most subfilters that one set may get', { min: 1 }),
};

export type Tuning = ValuesOf<typeof tuningOptions>;
