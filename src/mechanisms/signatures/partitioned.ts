import { Random } from '../../support/random.js';

const HASH_SEED = 0x4833;

/** A hash of the H3 class: each bit of the key, if set, flips a fixed random pattern. */
export function h3(index: number): (key: number) => number {
  const random = new Random(HASH_SEED, index);
  const table = new Int32Array(4 * 256);
  for (let byte = 0; byte < 4 * 256; byte += 256) {
    for (let bit = 1; bit < 256; bit *= 2) {
      const pattern = random.bits();
      for (let lower = 0; lower < bit; lower++) table[byte + bit + lower] = table[byte + lower] ^ pattern;
    }
  }
  return (key) =>
    table[key & 255] ^
    table[256 + ((key >> 8) & 255)] ^
    table[512 + ((key >> 16) & 255)] ^
    table[768 + (key >>> 24)];
}

/** A Bloom filter with a bit array of its own for each hash. */
export class PartitionedFilter {
  private readonly bits: Uint8Array;
  private readonly hashes: ((key: number) => number)[];
  private readonly width: number;

  /** Both are powers of two. */
  constructor(bits: number, hashes: number) {
    this.bits = new Uint8Array(bits);
    this.hashes = Array.from({ length: hashes }, (_, index) => h3(index));
    this.width = bits / hashes;
  }

  insert(key: number): void {
    for (let part = 0; part < this.hashes.length; part++) this.bits[this.bitOf(key, part)] = 1;
  }

  /** Whether ANDing it with the filter of those keys leaves a bit in every partition. */
  intersects(keys: readonly number[]): boolean {
    return this.hashes.every((_, part) => keys.some((key) => this.bits[this.bitOf(key, part)] === 1));
  }

  clear(): void {
    this.bits.fill(0);
  }

  private bitOf(key: number, part: number): number {
    return part * this.width + (this.hashes[part](key) & (this.width - 1));
  }
}
