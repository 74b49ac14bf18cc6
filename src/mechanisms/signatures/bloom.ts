import { h3, type Hash } from './partitioned.js';
import { type LineFilter, SeparateSignature, type SignatureDesign, type SignatureKind } from './signature.js';

/** Which bits of an array stand for a line. */
export class Indexer {
  readonly hashes: number;
  /** The bits that one hash ranges over. */
  readonly width: number;
  private readonly indexes: Int32Array;
  private latest = -1;

  /** @param partitioned Each hash has a part of the array to itself. */
  constructor(
    readonly bits: number,
    readonly partitioned: boolean,
    private readonly functions: readonly Hash[],
    private readonly numbers: Int32Array,
  ) {
    this.hashes = functions.length;
    this.width = partitioned ? Math.floor(bits / this.hashes) : bits;
    this.indexes = new Int32Array(this.hashes);
  }

  /** Valid until the next call. A request is tested against many signatures, and hashed once. */
  indexesOf(line: number): Int32Array {
    const { indexes, width } = this;
    if (line === this.latest) return indexes;
    this.latest = line;
    for (let i = 0; i < indexes.length; i++) {
      const hash = this.functions[i](this.numbers[line]) & 0x3fffffff;
      indexes[i] = (this.partitioned ? i * width : 0) + (hash % width);
    }
    return indexes;
  }
}

/** Several indexers of the same size may share one array. */
export class BloomFilter implements LineFilter {
  private readonly words: Int32Array;
  private empty = true;

  constructor(private readonly indexer: Indexer) {
    this.words = new Int32Array(Math.ceil(indexer.bits / 32));
  }

  get isEmpty(): boolean {
    return this.empty;
  }

  /** The share of its bits that are set. */
  fill(): number {
    let ones = 0;
    for (let word of this.words) for (; word !== 0; word &= word - 1) ones++;
    return ones / this.indexer.bits;
  }

  insert(line: number, indexer = this.indexer): void {
    const indexes = indexer.indexesOf(line);
    for (let i = 0; i < indexes.length; i++) this.words[indexes[i] >> 5] |= 1 << indexes[i];
    this.empty = false;
  }

  has(line: number, indexer = this.indexer): boolean {
    if (this.empty) return false;
    const indexes = indexer.indexesOf(line);
    for (let i = 0; i < indexes.length; i++) {
      if ((this.words[indexes[i] >> 5] & (1 << indexes[i])) === 0) return false;
    }
    return true;
  }

  /** Whether the AND of the two arrays has a bit in every part, of the first `parts` that both have. */
  intersects(other: this, parts = Math.min(this.indexer.hashes, other.indexer.hashes)): boolean {
    if (this.empty || other.empty) return false;
    const { partitioned, width } = this.indexer;
    for (let part = 0; part < (partitioned ? parts : 1); part++) {
      if (!this.sharesBit(other, part * width, (part + 1) * width - 1)) return false;
    }
    return true;
  }

  clear(): void {
    if (!this.empty) this.words.fill(0);
    this.empty = true;
  }

  private sharesBit(other: this, first: number, last: number): boolean {
    for (let word = first >> 5; word <= last >> 5; word++) {
      let both = this.words[word] & other.words[word];
      if (word === first >> 5) both &= -1 << first;
      if (word === last >> 5) both &= -1 >>> (31 - (last & 31));
      if (both !== 0) return true;
    }
    return false;
  }
}

/** `count` hashes of the H3 class, from the `first` on. */
export function h3Hashes(count: number, first = 0): Hash[] {
  return Array.from({ length: count }, (_, index) => h3(first + index));
}

/** A Bloom filter for the reads and another for the writes. */
export function separateFilters(reads: Indexer, writes = reads): SignatureDesign {
  return {
    bits: reads.bits + writes.bits,
    create: () => new SeparateSignature(new BloomFilter(reads), new BloomFilter(writes)),
  };
}

/** Every hash ranges over the whole array, which needs a port for each. */
export const regular: SignatureKind = ({ bits, hashes }, numbers) =>
  separateFilters(new Indexer(bits, false, h3Hashes(hashes), numbers));

/** Each hash has a single-ported part of the array. */
export const parallel: SignatureKind = ({ bits, hashes }, numbers) =>
  separateFilters(new Indexer(bits, true, h3Hashes(hashes), numbers));
