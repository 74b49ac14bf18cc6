import { isPowerOfTwo } from '../../machine/cache.js';
import { InputError } from '../../support/errors.js';
import { wholeInWords } from '../../support/words.js';
import { keyOfAddress, LIMITS } from '../../trace/events.js';
import { doubled, ROOMY } from '../../support/growth.js';

export const MAX_LINES = 2 ** 24;

/** Lines of the runtime's own, at the top of the address space: a lock word, and a flag for each thread. */
export const LOCK_LINE = 0;
export const FIRST_FLAG_LINE = 1;
export const RESERVED_LINES = FIRST_FLAG_LINE + LIMITS.threads;

const USED = 1;
const WRITTEN = 2;
const BY_MANY_THREADS = 4;
const HAS_LOCK = 8;

/** The lines of one thread's own table, by their ids there. */
export interface LineList {
  readonly low: Int32Array;
  readonly high: Int32Array;
  readonly use: Int32Array;
}

/** A line's number, given in halves, modulo the sets of a cache. */
export function setOf(low: number, high: number, sets: number): number {
  if (isPowerOfTwo(sets)) return low & (sets - 1);
  return (((high >>> 0) % sets) * (2 ** 32 % sets) + (low >>> 0)) % sets;
}

/** Gives the lines of a trace dense ids, and learns which of them threads communicate through. */
export class LineTable {
  count = RESERVED_LINES;
  hasLocks = false;
  readonly shift: number;
  protected low: Int32Array = new Int32Array(0);
  protected high: Int32Array = new Int32Array(0);
  /** USED and the other bits above. */
  private use: Int32Array = new Int32Array(0);
  /** Open addressing. 0 is free, since no line of the trace has that id. */
  private slots = new Int32Array(0);
  private readonly placements = new Map<number, Int32Array>();

  constructor(
    readonly lineSize: number,
    protected readonly traceName: string,
  ) {
    this.shift = Math.log2(lineSize);
    this.grow(ROOMY / 2);
    for (let line = 0; line < RESERVED_LINES; line++) {
      this.low[line] = ~line;
      this.high[line] = -1 >>> this.shift;
    }
  }

  /** The id of the line whose number (its address over the line size) has these halves. */
  idOf(low: number, high: number): number {
    const line = this.slots[this.homeOf(low, high)];
    if (line !== 0 && this.low[line] === low && this.high[line] === high) return line;
    const slot = this.slotOf(low, high);
    return this.slots[slot] || this.add(slot, low, high);
  }

  /** `write` is 1 or 0. */
  noteUse(line: number, write: number): void {
    this.use[line] |= USED | (write * WRITTEN);
  }

  list(): LineList {
    const [low, high, use] = [this.low, this.high, this.use].map((column) => column.slice(0, this.count));
    return { low, high, use };
  }

  /** Takes in one more thread's lines, and returns the id that each has here. */
  merge({ low, high, use }: LineList): Int32Array {
    const ids = new Int32Array(use.length);
    for (let own = RESERVED_LINES; own < use.length; own++) {
      const line = (ids[own] = this.idOf(low[own], high[own]));
      this.use[line] |= use[own] | (this.use[line] & use[own] & USED ? BY_MANY_THREADS : 0);
      this.hasLocks ||= (use[own] & HAS_LOCK) !== 0;
    }
    return ids;
  }

  noteLock(line: number): void {
    this.use[line] |= HAS_LOCK;
    this.hasLocks = true;
  }

  /** Whether the word of one of the program's locks lies there. */
  hasLock(line: number): boolean {
    return (this.use[line] & HAS_LOCK) !== 0;
  }

  /** Whether several threads use the line and some thread writes it. */
  isShared(line: number): boolean {
    return (this.use[line] & (BY_MANY_THREADS | WRITTEN)) === (BY_MANY_THREADS | WRITTEN);
  }

  /** The low halves of the lines' numbers. */
  numbers(): Int32Array {
    return this.low.slice(0, this.count);
  }

  /** Each line's set in a cache of so many. Only for a table that has all its lines. */
  placement(sets: number): Int32Array {
    let known = this.placements.get(sets);
    if (!known) {
      known = new Int32Array(this.count);
      for (let line = 0; line < this.count; line++)
        known[line] = setOf(this.low[line], this.high[line], sets);
      this.placements.set(sets, known);
    }
    return known;
  }

  /** The same in every table, which an id is not. */
  keyOf(line: number): number | string {
    return keyOfAddress(this.low[line], this.high[line]);
  }

  addressOf(line: number): bigint {
    return ((BigInt(this.high[line] >>> 0) << 32n) | BigInt(this.low[line] >>> 0)) << BigInt(this.shift);
  }

  private homeOf(low: number, high: number): number {
    return (
      (Math.imul(low ^ Math.imul(high, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(this.slots.length - 1)) | 0
    );
  }

  private slotOf(low: number, high: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = this.homeOf(low, high);
    for (let line = slots[slot]; line !== 0; line = slots[(slot = (slot + 1) & mask)]) {
      if (this.low[line] === low && this.high[line] === high) break;
    }
    return slot;
  }

  protected add(slot: number, low: number, high: number): number {
    if (this.count === MAX_LINES) {
      throw new InputError(
        `${this.traceName} touches more than ${wholeInWords(MAX_LINES - RESERVED_LINES)} cache lines, the most a replay takes.`,
      );
    }
    const line = this.count++;
    this.low[line] = low;
    this.high[line] = high;
    this.slots[slot] = line;
    if (this.count === this.low.length && this.count < MAX_LINES) this.grow(this.count);
    return line;
  }

  /** Makes room for twice as many lines, with the slots at most half full. */
  private grow(lines: number): void {
    this.low = doubled(this.low, lines);
    this.high = doubled(this.high, lines);
    this.use = doubled(this.use, lines);
    this.slots = new Int32Array(4 * lines);
    for (let id = RESERVED_LINES; id < this.count; id++)
      this.slots[this.slotOf(this.low[id], this.high[id])] = id;
  }
}
