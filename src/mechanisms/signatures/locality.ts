import { h3Hashes, Indexer, separateFilters } from './bloom.js';
import type { SignatureKind } from './signature.js';

/** Each hash ignores more low bits than the one before, so that neighbouring lines share most of their bits. */
export const locality: SignatureKind = ({ bits, hashes }, numbers, tuning) => {
  const functions = h3Hashes(hashes).map((hash, index) => {
    const ignored = Math.min(31, index * tuning['locality-step']);
    return (key: number) => hash(key >>> ignored);
  });
  return separateFilters(new Indexer(bits, false, functions, numbers));
};
