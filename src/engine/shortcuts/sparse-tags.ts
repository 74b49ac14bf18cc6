import { type Cache, isPowerOfTwo, maskOf, newCache, type Placement } from '../../machine/cache.js';
import type { Tags } from '../../machine/shared-levels.js';

const ABSENT = 0;
const PRESENT = 1;
const CROWDED = 2;

const startStates = new WeakMap<Int32Array, Map<string, Uint8Array>>();

/** Marks the lines of each set for which the trace has more lines than the set has ways. */
function startState(numbers: Int32Array, sets: number, ways: number, placement: Placement): Uint8Array {
  const known = startStates.get(numbers) ?? new Map<string, Uint8Array>();
  startStates.set(numbers, known);
  let state = known.get(`${sets}x${ways}`);
  if (!state) {
    const places = isPowerOfTwo(sets) ? numbers : placement(sets);
    const mask = maskOf(sets);
    const rivals = new Int32Array(sets);
    for (let line = 0; line < numbers.length; line++) rivals[places[line] & mask]++;
    state = new Uint8Array(numbers.length);
    for (let line = 0; line < numbers.length; line++) {
      state[line] = rivals[places[line] & mask] > ways ? CROWDED : ABSENT;
    }
    known.set(`${sets}x${ways}`, state);
  }
  return state.slice();
}

/** The tags of a shared cache. A set that can never fill needs no LRU order, only a mark on each line. */
export class SparseTags implements Tags {
  private readonly state: Uint8Array;
  private crowded: Cache | undefined = undefined;

  constructor(
    private readonly sets: number,
    private readonly ways: number,
    private readonly numbers: Int32Array,
    private readonly placement: Placement,
  ) {
    this.state = startState(numbers, sets, ways, placement);
  }

  use(line: number): boolean {
    const state = this.state[line];
    if (state === CROWDED)
      return (this.crowded ??= newCache(this.sets, this.ways, this.placement)).use(line, this.numbers[line]);
    if (state === ABSENT) this.state[line] = PRESENT;
    return state === PRESENT;
  }
}
