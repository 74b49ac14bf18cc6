import { Random } from '../support/random.js';

const ORDER_BITS = 6;
const TURN_STREAM = 3;

/** Who goes first among cores that act in the same cycle. It changes with the cycle and the seed, and favours no one. */
export class TurnOrder {
  /** Some random orders, each followed by its reverse: the cores by rank, and the ranks by core. */
  private readonly ids: Uint8Array;
  private readonly ranks: Uint8Array;

  constructor(
    private readonly cores: number,
    seed: number,
  ) {
    const random = new Random(seed, TURN_STREAM);
    const ids = (this.ids = new Uint8Array(cores << ORDER_BITS));
    for (let row = 0; row < ids.length; row += 2 * cores) {
      for (let id = 0; id < cores; id++) {
        const place = row + random.below(id + 1);
        ids[row + id] = ids[place];
        ids[place] = id;
      }
      for (let rank = 0; rank < cores; rank++) ids[row + 2 * cores - 1 - rank] = ids[row + rank];
    }
    this.ranks = new Uint8Array(ids.length);
    for (let at = 0; at < ids.length; at++) this.ranks[at - (at % cores) + ids[at]] = at % cores;
  }

  rankOf(id: number, time: number): number {
    return this.ranks[this.rowOf(time) + id];
  }

  idOf(rank: number, time: number): number {
    return this.ids[this.rowOf(time) + rank];
  }

  private rowOf(time: number): number {
    return Math.imul(Math.imul(time, 0x9e3779b1) >>> (32 - ORDER_BITS), this.cores);
  }
}
