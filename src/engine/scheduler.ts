const ID_BITS = 8;
const HORIZON = 2 ** (30 - ID_BITS);
const FAR = 2 ** 30;

/**
 * A tournament tree that finds who acts next: the earliest, and among those the lowest id. Keys are small
 * integers, `(time - base) << ID_BITS | id`, so that the comparisons need no branches.
 */
export class Scheduler {
  private readonly times: Float64Array;
  private readonly tree: Int32Array;
  private readonly leaves: number;
  private base = 0;

  constructor(entrants: number) {
    this.leaves = 2 ** Math.ceil(Math.log2(entrants));
    this.times = new Float64Array(entrants).fill(Infinity);
    this.tree = new Int32Array(2 * this.leaves).fill(FAR);
  }

  /** `time` is never before that of the latest winner. */
  set(id: number, time: number): void {
    const { tree } = this;
    this.times[id] = time;
    const ahead = time - this.base;
    let key = ahead < HORIZON ? (ahead << ID_BITS) | id : FAR;
    let node = this.leaves + id;
    tree[node] = key;
    while (node > 1) {
      const difference = (tree[node ^ 1] - key) | 0;
      key = (key + (difference & (difference >> 31))) | 0;
      tree[(node >>= 1)] = key;
    }
  }

  /** The id of the next to act, or -1 if all sleep for ever. */
  next(): number {
    if (this.tree[1] === FAR) {
      const earliest = Math.min(...this.times);
      if (earliest === Infinity) return -1;
      this.base = earliest;
      this.times.forEach((time, id) => this.set(id, time));
    }
    return this.tree[1] & ((1 << ID_BITS) - 1);
  }
}
