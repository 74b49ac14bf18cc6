const NO_CORES: readonly number[] = [];

/** A table of sets of cores, as bit vectors. */
export abstract class CoreSets {
  abstract has(row: number, core: number): boolean;
  /** Returns whether the core is new to the set. */
  abstract add(row: number, core: number): boolean;
  abstract remove(row: number, core: number): void;
  /** The lowest member that is at least `from`, or -1. */
  abstract next(row: number, from: number): number;
  /** Whether the set has a member other than `core`. */
  abstract hasOther(row: number, core: number): boolean;

  /** The members other than `core`, lowest first. The set may change while they are gone through. */
  others(row: number, core: number): readonly number[] {
    return (core < 0 ? this.next(row, 0) >= 0 : this.hasOther(row, core)) ? this.list(row, core) : NO_CORES;
  }

  private list(row: number, core: number): number[] {
    const members: number[] = [];
    for (let id = this.next(row, 0); id >= 0; id = this.next(row, id + 1)) if (id !== core) members.push(id);
    return members;
  }
}

/** For up to 32 cores. */
class OneWordSets extends CoreSets {
  private readonly bits: Int32Array;

  constructor(rows: number) {
    super();
    this.bits = new Int32Array(rows);
  }

  has(row: number, core: number): boolean {
    return (this.bits[row] & (1 << core)) !== 0;
  }

  add(row: number, core: number): boolean {
    const { bits } = this;
    return bits[row] !== (bits[row] |= 1 << core);
  }

  remove(row: number, core: number): void {
    this.bits[row] &= ~(1 << core);
  }

  next(row: number, from: number): number {
    const bits = from < 32 ? this.bits[row] & (-1 << from) : 0;
    return 31 - Math.clz32(bits & (~bits + 1));
  }

  hasOther(row: number, core: number): boolean {
    return (this.bits[row] & ~(1 << core)) !== 0;
  }
}

/** For up to 128. */
class FourWordSets extends CoreSets {
  private readonly bits: Int32Array;

  constructor(rows: number) {
    super();
    this.bits = new Int32Array(4 * rows);
  }

  has(row: number, core: number): boolean {
    return (this.bits[(row << 2) | (core >> 5)] & (1 << core)) !== 0;
  }

  add(row: number, core: number): boolean {
    const { bits } = this;
    const word = (row << 2) | (core >> 5);
    return bits[word] !== (bits[word] |= 1 << core);
  }

  remove(row: number, core: number): void {
    this.bits[(row << 2) | (core >> 5)] &= ~(1 << core);
  }

  next(row: number, from: number): number {
    for (let word = from >> 5, mask = -1 << from; word < 4; word++, mask = -1) {
      const bits = this.bits[(row << 2) | word] & mask;
      if (bits !== 0) return (word << 5) | (31 - Math.clz32(bits & (~bits + 1)));
    }
    return -1;
  }

  hasOther(row: number, core: number): boolean {
    const { bits } = this;
    const own = (row << 2) | (core >> 5);
    return ((bits[own] & ~(1 << core)) | bits[own ^ 1] | bits[own ^ 2] | bits[own ^ 3]) !== 0;
  }
}

export function newCoreSets(rows: number, cores: number): CoreSets {
  return cores <= 32 ? new OneWordSets(rows) : new FourWordSets(rows);
}
