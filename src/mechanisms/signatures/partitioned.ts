import { Random } from '../../support/random.js';

const HASH_SEED = 0x4833;

export type Hash = (key: number) => number;

/** A hash of the H3 class: each bit of the key, if set, flips a fixed random pattern. */
export function h3(index: number): Hash {
  const random = new Random(HASH_SEED, index);
  return xorHash(Array.from({ length: 32 }, () => random.bits()));
}

/** Bit `i` of the key, if set, flips `patterns[i]`. */
export function xorHash(patterns: readonly number[]): Hash {
  const table = new Int32Array(4 * 256);
  for (let i = 0; i < 32; i++) {
    const [byte, bit] = [256 * (i >> 3), 1 << (i & 7)];
    for (let lower = 0; lower < bit; lower++) table[byte + bit + lower] = table[byte + lower] ^ patterns[i];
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
