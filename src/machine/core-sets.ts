/** For each line, some sets of cores, as bit vectors that lie side by side. */
export class CoreSets {
  private readonly bits: Int32Array;
  /** Words a set and words a line, both as powers of two: a shift, unlike a product, cannot overflow. */
  private readonly setShift: number;
  private readonly lineShift: number;

  constructor(lines: number, cores: number, setsPerLine: 1 | 2 = 1) {
    this.setShift = cores <= 32 ? 0 : cores <= 64 ? 1 : 2;
    this.lineShift = this.setShift + setsPerLine - 1;
    this.bits = new Int32Array(lines << this.lineShift);
  }

  has(line: number, set: number, core: number): boolean {
    return (this.bits[this.startOf(line, set) | (core >> 5)] & (1 << core)) !== 0;
  }

  /** Returns whether the core is new to the set. */
  add(line: number, set: number, core: number): boolean {
    const word = this.startOf(line, set) | (core >> 5);
    const before = this.bits[word];
    this.bits[word] = before | (1 << core);
    return (before & (1 << core)) === 0;
  }

  remove(line: number, set: number, core: number): void {
    this.bits[this.startOf(line, set) | (core >> 5)] &= ~(1 << core);
  }

  /** The bits of 32 cores, from `32 * word` on. */
  wordOf(line: number, set: number, word: number): number {
    return this.bits[this.startOf(line, set) | word];
  }

  /** The lowest member that is at least `from`, or -1. */
  next(line: number, set: number, from: number): number {
    const start = this.startOf(line, set);
    for (let word = from >> 5, mask = -1 << from; word < 1 << this.setShift; word++, mask = -1) {
      const bits = this.bits[start | word] & mask;
      if (bits !== 0) return (word << 5) | (Math.clz32(bits & -bits) ^ 31);
    }
    return -1;
  }

  /** Whether the set has a member other than `core`. */
  hasOther(line: number, set: number, core: number): boolean {
    const start = this.startOf(line, set);
    if (this.setShift === 0) return (this.bits[start] & ~(1 << core)) !== 0;
    const first = this.next(line, set, 0);
    return first >= 0 && (first !== core || this.next(line, set, core + 1) >= 0);
  }

  private startOf(line: number, set: number): number {
    return (line << this.lineShift) | (set << this.setShift);
  }
}
