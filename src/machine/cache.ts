import type { CacheConfig } from './config.js';

/** No line, no slot or no core. */
export const NONE = -1;

/** The low bit of a tag: a store hits without a word to anyone. */
export const WRITABLE = 1;

export function setsOf(config: CacheConfig, lineSize: number): number {
  return config.size / lineSize / config.ways;
}

export function isPowerOfTwo(n: number): boolean {
  return (n & (n - 1)) === 0;
}

/** The fewest low bits that hold the index of any of so many sets. */
export function maskOf(sets: number): number {
  return 2 ** (32 - Math.clz32(sets - 1)) - 1;
}

/** For so many sets, each line's set: its whole number modulo theirs. */
export type Placement = (sets: number) => Int32Array;

/**
 * A set-associative LRU cache. A tag is `line << 1 | WRITABLE`. Each set is kept most recent first, with
 * its empty ways last. `number` is the low bits of a line's address over the line size, and picks the set.
 */
export class Cache {
  readonly tags: Int32Array;
  readonly setMask: number;

  constructor(
    readonly sets: number,
    readonly ways: number,
  ) {
    this.tags = new Int32Array(sets * ways).fill(NONE);
    this.setMask = maskOf(sets);
  }

  setOf(_line: number, number: number): number {
    return number & this.setMask;
  }

  /** The slot of the most recent line of a set. Bits above the set's index are ignored. */
  firstOf(number: number): number {
    return Math.imul(number & this.setMask, this.ways);
  }

  /**
   * Makes the tag that equals `key` in the bits of `compared` the most recent of its set. Returns the way that
   * it had, or NONE.
   */
  promote(first: number, key: number, compared: number): number {
    const { tags, ways } = this;
    let way = 0;
    while (((tags[first + way] ^ key) & compared) !== 0) if (++way === ways) return NONE;
    const tag = tags[first + way];
    for (let to = first + way; to > first; to--) tags[to] = tags[to - 1];
    tags[first] = tag;
    return way;
  }

  /** Takes back the promotion of that way. */
  demote(first: number, way: number): void {
    const { tags } = this;
    const tag = tags[first];
    for (let to = first; to < first + way; to++) tags[to] = tags[to + 1];
    tags[first + way] = tag;
  }

  /** The line's slot, or NONE. Leaves the LRU order alone. */
  find(line: number, number: number): number {
    const first = this.firstOf(this.setOf(line, number));
    const { tags, ways } = this;
    for (let slot = first; slot < first + ways; slot++) if (tags[slot] >> 1 === line) return slot;
    return NONE;
  }

  /** Adds a tag whose line is absent, and returns the line that it replaced, or NONE. */
  insert(tag: number, number: number): number {
    const { tags } = this;
    const first = this.firstOf(this.setOf(tag >> 1, number));
    const victim = tags[first + this.ways - 1];
    for (let to = first + this.ways - 1; to > first; to--) tags[to] = tags[to - 1];
    tags[first] = tag;
    return victim >> 1;
  }

  /** Makes the line the most recent, adding it if need be. Returns whether it was there. */
  use(line: number, number: number): boolean {
    if (this.promote(this.firstOf(this.setOf(line, number)), line << 1, ~WRITABLE) !== NONE) return true;
    this.insert(line << 1, number);
    return false;
  }

  remove(line: number, number: number): boolean {
    const slot = this.find(line, number);
    if (slot === NONE) return false;
    const { tags } = this;
    const last = (this.setOf(line, number) + 1) * this.ways - 1;
    for (let to = slot; to < last; to++) tags[to] = tags[to + 1];
    tags[last] = NONE;
    return true;
  }

  /** Before a line comes into its full set, makes the least recent line that is not spared the next to go. */
  chooseVictim(line: number, number: number, isSpared: (line: number) => boolean): void {
    const { tags } = this;
    const first = this.firstOf(this.setOf(line, number));
    const last = first + this.ways - 1;
    if (tags[last] === NONE) return;
    let slot = last;
    while (slot >= first && isSpared(tags[slot] >> 1)) slot--;
    if (slot < first) return;
    const victim = tags[slot];
    for (; slot < last; slot++) tags[slot] = tags[slot + 1];
    tags[last] = victim;
  }

  linesOfSet(line: number, number: number): number[] {
    const first = this.firstOf(this.setOf(line, number));
    return [...this.tags.subarray(first, first + this.ways)]
      .filter((tag) => tag !== NONE)
      .map((tag) => tag >> 1);
  }
}

export type CacheView = Pick<Cache, 'ways' | 'sets' | 'setOf' | 'find' | 'linesOfSet'>;

/** The commonest L1, without loops: in one, V8 checks a typed array anew on every round. */
class FourWayCache extends Cache {
  override firstOf(number: number): number {
    return (number & this.setMask) << 2;
  }

  override promote(first: number, key: number, compared: number): number {
    const { tags } = this;
    const newest = tags[first];
    if (((newest ^ key) & compared) === 0) return 0;
    let way = 1;
    let tag = tags[first | 1];
    if (((tag ^ key) & compared) !== 0) {
      way = 2;
      tag = tags[first | 2];
      if (((tag ^ key) & compared) !== 0) {
        way = 3;
        tag = tags[first | 3];
        if (((tag ^ key) & compared) !== 0) return NONE;
        tags[first | 3] = tags[first | 2];
      }
      tags[first | 2] = tags[first | 1];
    }
    tags[first | 1] = newest;
    tags[first] = tag;
    return way;
  }

  override find(line: number, number: number): number {
    const { tags } = this;
    const first = this.firstOf(number);
    if (tags[first] >> 1 === line) return first;
    if (tags[first | 1] >> 1 === line) return first | 1;
    if (tags[first | 2] >> 1 === line) return first | 2;
    return tags[first | 3] >> 1 === line ? first | 3 : NONE;
  }

  override insert(tag: number, number: number): number {
    const { tags } = this;
    const first = this.firstOf(number);
    const victim = tags[first | 3];
    tags[first | 3] = tags[first | 2];
    tags[first | 2] = tags[first | 1];
    tags[first | 1] = tags[first];
    tags[first] = tag;
    return victim >> 1;
  }
}

/** Its sets are no power of two, so the low bits of a line's number do not tell its set. */
class ModuloCache extends Cache {
  constructor(
    sets: number,
    ways: number,
    private readonly setOfLine: Int32Array,
  ) {
    super(sets, ways);
  }

  override setOf(line: number): number {
    return this.setOfLine[line];
  }
}

export function newCache(sets: number, ways: number, placement: Placement): Cache {
  if (!isPowerOfTwo(sets)) return new ModuloCache(sets, ways, placement(sets));
  return ways === 4 ? new FourWayCache(sets, ways) : new Cache(sets, ways);
}
