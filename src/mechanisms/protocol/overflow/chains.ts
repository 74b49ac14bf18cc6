import { h3 } from '../../signatures/partitioned.js';

// Far from the hashes that filters use, so that a collision in one says nothing of the other.
const HASH = 64;

/** A chained hash table of lines, in which a line may stand more than once. */
export class Chains {
  private readonly chains = new Map<number, number[]>();
  private readonly hash = h3(HASH);

  /** @param buckets A power of two. */
  constructor(
    private readonly buckets: number,
    private readonly numbers: Int32Array,
  ) {}

  add(line: number): void {
    const chain = this.chains.get(this.bucketOf(line));
    if (chain) chain.push(line);
    else this.chains.set(this.bucketOf(line), [line]);
  }

  /** The line must be there. */
  remove(line: number): void {
    const chain = this.chainOf(line);
    chain.splice(chain.indexOf(line), 1);
  }

  has(line: number): boolean {
    return this.chainOf(line).includes(line);
  }

  /** The references to find the line's last entry, or that it has none. An empty bucket takes one. */
  stepsTo(line: number): number {
    const chain = this.chainOf(line);
    return chain.lastIndexOf(line) + 1 || Math.max(chain.length, 1);
  }

  clear(): void {
    this.chains.clear();
  }

  private chainOf(line: number): number[] {
    return this.chains.get(this.bucketOf(line)) ?? [];
  }

  private bucketOf(line: number): number {
    return this.hash(this.numbers[line]) & (this.buckets - 1);
  }
}
