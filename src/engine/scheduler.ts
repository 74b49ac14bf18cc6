import type { TurnOrder } from './turn-order.js';

const RANK_BITS = 8;
const HORIZON = 2 ** (30 - RANK_BITS);
const FAR = 2 ** 30;

/** Enters a key at a node, and returns the lesser of it and its rival. */
function play(tree: Int32Array, node: number, key: number): number {
  const difference = (tree[node ^ 1] - (tree[node] = key)) | 0;
  return (key + (difference & (difference >> 31))) | 0;
}

/**
 * A tournament tree that finds who acts next: the earliest, and among those the first in turn. Keys are small
 * integers, `(time - base) << RANK_BITS | rank`, so that the comparisons need no branches.
 */
export class Scheduler {
  private readonly tree: Int32Array;
  private readonly leaves: number;
  private base = 0;

  constructor(
    entrants: number,
    private readonly order: TurnOrder,
  ) {
    this.leaves = entrants <= 16 ? 16 : 256;
    this.tree = new Int32Array(2 * this.leaves).fill(FAR);
  }

  /** `time` is never before the base. */
  set(id: number, time: number): void {
    const { tree } = this;
    const ahead = time - this.base;
    let key = ahead < HORIZON ? (ahead << RANK_BITS) | this.order.rankOf(id, time) : FAR;
    let node = this.leaves | id;
    // Four levels a round, since V8 checks the array anew on each.
    do {
      key = play(tree, node, key);
      key = play(tree, node >> 1, key);
      key = play(tree, node >> 2, key);
      key = play(tree, node >> 3, key);
    } while ((node >>= 4) > 1);
    tree[1] = key;
  }

  /** The id of the next to act, or -1 if none does within the horizon. */
  next(): number {
    const key = this.tree[1];
    return key === FAR ? -1 : this.order.idOf(this.nextRank, this.base + (key >> RANK_BITS));
  }

  get nextRank(): number {
    return this.tree[1] & ((1 << RANK_BITS) - 1);
  }

  /** Moves the horizon on. Every time must then be set again. */
  rebase(time: number): void {
    this.base = time;
  }
}
