/** For each line, some sets of cores, as bit vectors that lie side by side. */
export class CoreSets {
  private readonly bits: Int32Array;
  private readonly words: number;
  private readonly stride: number;

  constructor(lines: number, cores: number, setsPerLine = 1) {
    this.words = (cores + 31) >> 5;
    this.stride = this.words * setsPerLine;
    this.bits = new Int32Array(lines * this.stride);
  }

  has(line: number, set: number, core: number): boolean {
    return (this.bits[line * this.stride + set * this.words + (core >> 5)] & (1 << core)) !== 0;
  }

  add(line: number, set: number, core: number): void {
    this.bits[line * this.stride + set * this.words + (core >> 5)] |= 1 << core;
  }

  remove(line: number, set: number, core: number): void {
    this.bits[line * this.stride + set * this.words + (core >> 5)] &= ~(1 << core);
  }

  /** The lowest member that is at least `from`, or -1. */
  next(line: number, set: number, from: number): number {
    const base = line * this.stride + set * this.words;
    for (let word = from >> 5, mask = -1 << from; word < this.words; word++, mask = -1) {
      const bits = this.bits[base + word] & mask;
      if (bits !== 0) return (word << 5) + 31 - Math.clz32(bits & -bits);
    }
    return -1;
  }

  /** Whether the set has a member other than `core`. */
  hasOther(line: number, set: number, core: number): boolean {
    const base = line * this.stride + set * this.words;
    for (let word = 0; word < this.words; word++) {
      if ((this.bits[base + word] & ~(word === core >> 5 ? 1 << core : 0)) !== 0) return true;
    }
    return false;
  }
}
