import { Indexer, separateFilters } from './bloom.js';
import { type Hash, xorHash } from './partitioned.js';
import type { SignatureKind } from './signature.js';

/** The profile: the `count` address bits of the highest entropy, lowest first. */
function mostRandomBits(numbers: Int32Array, count: number): number[] {
  const ones = new Array<number>(32).fill(0);
  for (const number of numbers) for (let bit = 0; bit < 32; bit++) ones[bit] += (number >>> bit) & 1;
  const bias = (bit: number): number => Math.abs(2 * ones[bit] - numbers.length);
  const best = [...ones.keys()].sort((a, b) => bias(a) - bias(b) || a - b).slice(0, count);
  return best.sort((a, b) => a - b);
}

/** Page-Block-XOR: each bit of an index is one gate, over a bit of the lower field and one of the upper. */
export function pbxHashes(indexBits: number, hashes: number, numbers: Int32Array): Hash[] {
  const field = Math.min(16, indexBits);
  const chosen = mostRandomBits(numbers, 2 * field);
  return Array.from({ length: hashes }, (_, hash) => {
    const patterns = new Array<number>(32).fill(0);
    for (let bit = 0; bit < indexBits; bit++) {
      patterns[chosen[bit % field]] |= 1 << bit;
      patterns[chosen[field + ((bit + hash + Math.floor(bit / field)) % field)]] |= 1 << bit;
    }
    return xorHash(patterns);
  });
}

export const pbx: SignatureKind = ({ bits, hashes }, numbers) => {
  const indexBits = Math.ceil(Math.log2(Math.floor(bits / hashes)));
  return separateFilters(new Indexer(bits, true, pbxHashes(indexBits, hashes, numbers), numbers));
};
