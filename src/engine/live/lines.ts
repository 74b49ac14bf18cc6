import { InputError } from '../../support/errors.js';
import { LineTable, RESERVED_LINES, setOf } from '../program/line-table.js';
import type { Program } from '../program/program.js';

/** Tables by line are made before the run, with room for this many times the recording's lines, and some more. */
const ROOM = 3;
const SPARE = 16_384;

/** The lines of a live run, which turn up as it goes. Any of them may be shared. */
export class LiveLines extends LineTable {
  private readonly growing: Int32Array;
  private readonly growingPlacements = new Map<number, Int32Array>();

  constructor({ numbers, shape, trace, order }: Program) {
    super(shape.lineSize, trace.name);
    // Free places hold recorded lines, for hash functions that are chosen by looking at all.
    this.growing = new Int32Array(ROOM * numbers.length + SPARE).map(
      (_, line) => numbers[line % numbers.length],
    );
    this.growing.set(this.low.subarray(0, RESERVED_LINES));
    for (const { address } of order.locks) {
      const number = address >> BigInt(this.shift);
      this.noteLock(this.idOf(Number(BigInt.asIntN(32, number)), Number(number >> 32n)));
    }
  }

  override isShared(): boolean {
    return true;
  }

  override numbers(): Int32Array {
    return this.growing;
  }

  override placement(sets: number): Int32Array {
    let placement = this.growingPlacements.get(sets);
    if (placement === undefined) {
      this.growingPlacements.set(sets, (placement = new Int32Array(this.growing.length)));
      for (let line = 0; line < this.count; line++)
        placement[line] = setOf(this.low[line], this.high[line], sets);
    }
    return placement;
  }

  protected override add(slot: number, low: number, high: number): number {
    if (this.count === this.growing.length) {
      throw new InputError(
        `${this.traceName}: the live run touches over ${ROOM} times the cache lines of the recording, the most that it has room for.`,
      );
    }
    const line = super.add(slot, low, high);
    this.growing[line] = low;
    for (const [sets, placement] of this.growingPlacements) placement[line] = setOf(low, high, sets);
    return line;
  }
}
