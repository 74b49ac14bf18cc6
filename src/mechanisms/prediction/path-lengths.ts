import { RecentTable } from './recent-table.js';

export type LengthCap = number | 'none' | 'adaptive';

/** The running mean is a plain one up to this many commits. Each later one has this share in it. */
const MEAN_WINDOW = 8;

/** One core's shortest length, in accesses, of each static transaction after each history. */
export class PathLengths {
  /** Lengths that the cap kept out. */
  capped = 0;
  readonly shortest: RecentTable<number>;
  private readonly means: RecentTable<{ mean: number; commits: number }>;

  constructor(
    entries: number,
    private readonly cap: LengthCap,
  ) {
    this.shortest = new RecentTable(entries);
    this.means = new RecentTable(entries);
  }

  predict(transaction: number, path: number): number | undefined {
    const length = this.shortest.get(path);
    // An adaptive cap may since have fallen below what it let in.
    return length !== undefined && length <= this.capOf(transaction) ? length : undefined;
  }

  learn(transaction: number, path: number, length: number): void {
    if (this.cap === 'adaptive') {
      const row = this.means.get(transaction) ?? { mean: 0, commits: 0 };
      row.commits = Math.min(row.commits + 1, MEAN_WINDOW);
      row.mean += (length - row.mean) / row.commits;
      this.means.set(transaction, row);
    }
    if (length > this.capOf(transaction)) this.capped++;
    else this.shortest.set(path, Math.min(length, this.shortest.get(path) ?? length));
  }

  private capOf(transaction: number): number {
    if (this.cap === 'adaptive') return Math.ceil(this.means.get(transaction)?.mean ?? Infinity);
    return this.cap === 'none' ? Infinity : this.cap;
  }
}
