/** Whole numbers, kept by how often each occurred. Of none, every figure is 0. */
export class Tally {
  private readonly times = new Map<number, number>();
  private count = 0;
  private sum = 0;

  add(value: number): void {
    this.times.set(value, (this.times.get(value) ?? 0) + 1);
    this.count++;
    this.sum += value;
  }

  get mean(): number {
    return this.count && this.sum / this.count;
  }

  /** By nearest rank. */
  percentile(percent: number): number {
    let seen = 0;
    for (const [value, times] of [...this.times].sort(([a], [b]) => a - b)) {
      seen += times;
      if (100 * seen >= percent * this.count) return value;
    }
    return 0;
  }
}
