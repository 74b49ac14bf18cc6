import { h3Hashes, Indexer, separateFilters } from './bloom.js';
import type { SignatureKind } from './signature.js';

/** The subfilters of two parallel filters, dealt out unevenly. Each set keeps at least one. */
export const asymmetric: SignatureKind = ({ bits, hashes }, numbers, tuning) => {
  const [all, width] = [2 * hashes, Math.floor(bits / hashes)];
  const forReads = Math.min(all - 1, Math.max(1, Math.round(all * tuning['asymmetric-reads'])));
  const indexer = (parts: number): Indexer => new Indexer(parts * width, true, h3Hashes(parts), numbers);
  return {
    ...separateFilters(indexer(forReads), indexer(all - forReads)),
    sentShare: (all - forReads) / hashes,
  };
};
