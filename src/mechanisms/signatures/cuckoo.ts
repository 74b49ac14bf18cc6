import { h3Hashes } from './bloom.js';
import { type LineFilter, SeparateSignature, type SignatureKind } from './signature.js';
import type { Tuning } from './tuning.js';

const SET_BITS = 32;
const NO_WAY = -1;

/** A line is known by its home set and its tag. The tag alone leads to its other set and to its Bloom bits. */
class Layout {
  readonly sets: number;
  readonly ways: number;
  readonly entryBits: number;
  readonly moves: number;
  private readonly setBits: number;
  private readonly hashes;
  private readonly bloomHashes;

  constructor(
    bits: number,
    private readonly numbers: Int32Array,
    tuning: Tuning,
  ) {
    this.setBits = Math.min(bits, SET_BITS);
    this.sets = bits / this.setBits;
    this.entryBits = tuning['cuckoo-entry-bits'];
    this.ways = this.setBits / this.entryBits;
    this.moves = tuning['cuckoo-moves'];
    this.hashes = h3Hashes(3);
    this.bloomHashes = h3Hashes(tuning['cuckoo-hashes'], 3);
  }

  homeOf(line: number): number {
    return this.hashes[0](this.numbers[line]) & (this.sets - 1);
  }

  /** Never 0, which marks a free entry. */
  tagOf(line: number): number {
    return this.hashes[1](this.numbers[line]) & ((1 << (this.entryBits - 1)) - 1) || 1;
  }

  otherSet(set: number, tag: number): number {
    return (set ^ this.hashes[2](tag)) & (this.sets - 1);
  }

  bloomBitsOf(tag: number): number {
    let bits = 0;
    for (const hash of this.bloomHashes) bits |= 1 << (hash(tag) & (this.setBits - 1));
    return bits;
  }
}

/** A hash table of tags, whose sets turn into Bloom filters as they overflow. An entry is `tag << 1 | away`. */
class CuckooFilter implements LineFilter {
  private readonly words: Int32Array;
  private readonly turned: Uint8Array;
  private empty = true;

  constructor(private readonly layout: Layout) {
    this.words = new Int32Array(layout.sets);
    this.turned = new Uint8Array(layout.sets);
  }

  insert(line: number): void {
    const [home, tag] = [this.layout.homeOf(line), this.layout.tagOf(line)];
    if (!this.holds(home, tag)) this.place(home, tag);
    this.empty = false;
  }

  has(line: number): boolean {
    return !this.empty && this.holds(this.layout.homeOf(line), this.layout.tagOf(line));
  }

  intersects(other: this): boolean {
    if (this.empty || other.empty) return false;
    for (let set = 0; set < this.words.length; set++) {
      if (this.turned[set] && other.turned[set] && (this.words[set] & other.words[set]) !== 0) return true;
      if (this.hasEntryIn(set, other) || other.hasEntryIn(set, this)) return true;
    }
    return false;
  }

  clear(): void {
    if (this.empty) return;
    this.words.fill(0);
    this.turned.fill(0);
    this.empty = true;
  }

  private hasEntryIn(set: number, other: this): boolean {
    if (this.words[set] === 0 || this.turned[set]) return false;
    return this.entriesOf(set).some((entry) => other.holds(this.homeOfEntry(set, entry), entry >> 1));
  }

  private holds(home: number, tag: number): boolean {
    if (this.turned[home]) {
      const bits = this.layout.bloomBitsOf(tag);
      if ((this.words[home] & bits) === bits) return true;
    }
    const other = this.layout.otherSet(home, tag);
    return this.wayOf(home, tag << 1) !== NO_WAY || this.wayOf(other, (tag << 1) | 1) !== NO_WAY;
  }

  private place(home: number, tag: number): void {
    const { layout } = this;
    let from = -1;
    for (let move = 0; !this.turned[home]; move++) {
      const other = layout.otherSet(home, tag);
      if (this.takeFreeWay(home, tag << 1) || this.takeFreeWay(other, (tag << 1) | 1)) return;
      if (move === layout.moves) return this.turn(home, tag);
      // An evicted entry goes on to its other set, not back.
      const away = from === home && !this.turned[other];
      from = away ? other : home;
      const evicted = this.swap(from, move % layout.ways, (tag << 1) | Number(away));
      [home, tag] = [this.homeOfEntry(from, evicted), evicted >> 1];
    }
    this.words[home] |= layout.bloomBitsOf(tag);
  }

  /** Makes the set a Bloom filter, and inserts again the tag in hand and those that the set held. */
  private turn(set: number, tag: number): void {
    const entries = this.entriesOf(set);
    this.turned[set] = 1;
    this.words[set] = this.layout.bloomBitsOf(tag);
    for (const entry of entries) this.place(this.homeOfEntry(set, entry), entry >> 1);
  }

  private homeOfEntry(set: number, entry: number): number {
    return entry & 1 ? this.layout.otherSet(set, entry >> 1) : set;
  }

  private entryAt(set: number, way: number): number {
    const { entryBits } = this.layout;
    return (this.words[set] >>> (way * entryBits)) & ((1 << entryBits) - 1);
  }

  private entriesOf(set: number): number[] {
    return Array.from({ length: this.layout.ways }, (_, way) => this.entryAt(set, way)).filter(Boolean);
  }

  private wayOf(set: number, entry: number): number {
    if (this.turned[set]) return NO_WAY;
    for (let way = 0; way < this.layout.ways; way++) if (this.entryAt(set, way) === entry) return way;
    return NO_WAY;
  }

  private takeFreeWay(set: number, entry: number): boolean {
    const way = this.wayOf(set, 0);
    if (way !== NO_WAY) this.swap(set, way, entry);
    return way !== NO_WAY;
  }

  private swap(set: number, way: number, entry: number): number {
    const old = this.entryAt(set, way);
    this.words[set] ^= (old ^ entry) << (way * this.layout.entryBits);
    return old;
  }
}

export const cuckoo: SignatureKind = ({ bits }, numbers, tuning) => {
  const layout = new Layout(bits, numbers, tuning);
  return {
    bits: 2 * (bits + layout.sets),
    sentShare: 1 + layout.sets / bits,
    create: () => new SeparateSignature(new CuckooFilter(layout), new CuckooFilter(layout)),
  };
};
