const ID_BITS = 8;
const HORIZON = 2 ** (30 - ID_BITS);
const FAR = 2 ** 30;

/**
 * A tournament tree that finds who acts next: the earliest, and among those the lowest id. Keys are small
 * integers, `(time - base) << ID_BITS | id`, so that the comparisons need no branches.
 */
export class Scheduler {
  private readonly tree: Int32Array;
  private readonly leaves: number;
  private base = 0;

  constructor(entrants: number) {
    this.leaves = 1 << Math.ceil(Math.log2(entrants));
    this.tree = new Int32Array(2 * this.leaves).fill(FAR);
  }

  /** `time` is never before the base. */
  set(id: number, time: number): void {
    const { tree } = this;
    const ahead = time - this.base;
    let key = ahead < HORIZON ? (ahead << ID_BITS) | id : FAR;
    let node = this.leaves | id;
    for (; node > 1; node >>= 1) {
      tree[node] = key;
      const difference = (tree[node ^ 1] - key) | 0;
      key = (key + (difference & (difference >> 31))) | 0;
    }
    tree[1] = key;
  }

  /** The id of the next to act, or -1 if none does within the horizon. */
  next(): number {
    const key = this.tree[1];
    return key === FAR ? -1 : key & ((1 << ID_BITS) - 1);
  }

  /** Moves the horizon on. Every time must then be set again. */
  rebase(time: number): void {
    this.base = time;
  }
}
