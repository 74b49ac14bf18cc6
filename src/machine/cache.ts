import type { CacheConfig } from './config.js';

/** No line, no slot or no core. */
export const NONE = -1;

/** The low bit of a tag: a store hits without a word to anyone. */
export const WRITABLE = 1;

export function setsOf(config: CacheConfig, lineSize: number): number {
  return config.size / lineSize / config.ways;
}

/**
 * A set-associative LRU cache. A tag is `line << 1 | WRITABLE`. Each set is kept most recent first, with
 * its empty ways last. `number` is the low bits of a line's address over the line size, and picks the set.
 */
export class Cache {
  readonly tags: Int32Array;
  readonly setMask: number;

  constructor(
    sets: number,
    readonly ways: number,
  ) {
    this.tags = new Int32Array(sets * ways).fill(NONE);
    this.setMask = sets - 1;
  }

  /** The slot of the most recent line of a set. */
  firstOf(number: number): number {
    return Math.imul(number & this.setMask, this.ways);
  }

  /** The line's slot, or NONE. Leaves the LRU order alone. */
  find(line: number, number: number): number {
    const { tags, ways } = this;
    const first = this.firstOf(number);
    for (let slot = first, end = first + ways; slot < end; slot++) if (tags[slot] >> 1 === line) return slot;
    return NONE;
  }

  /** Makes a slot's line the most recent of its set, and returns its new slot. */
  touch(slot: number, number: number): number {
    const { tags } = this;
    const first = this.firstOf(number);
    const tag = tags[slot];
    for (let to = slot; to > first; to--) tags[to] = tags[to - 1];
    tags[first] = tag;
    return first;
  }

  /** Takes back the `touch` of that slot. */
  untouch(slot: number): void {
    const { tags } = this;
    const first = slot - (slot % this.ways);
    const tag = tags[first];
    for (let to = first; to < slot; to++) tags[to] = tags[to + 1];
    tags[slot] = tag;
  }

  /** Adds a tag whose line is absent, and returns the line that it replaced, or NONE. */
  insert(tag: number, number: number): number {
    const { tags } = this;
    const first = this.firstOf(number);
    let carried = tag;
    for (let slot = first, end = first + this.ways; slot < end; slot++) {
      const next = tags[slot];
      tags[slot] = carried;
      carried = next;
    }
    return carried >> 1;
  }

  /** Makes the line the most recent, adding it if need be. Returns whether it was there. */
  use(line: number, number: number): boolean {
    const slot = this.find(line, number);
    if (slot === NONE) this.insert(line << 1, number);
    else this.touch(slot, number);
    return slot !== NONE;
  }

  remove(line: number, number: number): boolean {
    const slot = this.find(line, number);
    if (slot === NONE) return false;
    const { tags } = this;
    const last = ((number & this.setMask) + 1) * this.ways - 1;
    for (let to = slot; to < last; to++) tags[to] = tags[to + 1];
    tags[last] = NONE;
    return true;
  }

  linesOfSet(number: number): number[] {
    const first = this.firstOf(number);
    return [...this.tags.subarray(first, first + this.ways)]
      .filter((tag) => tag !== NONE)
      .map((tag) => tag >> 1);
  }
}
