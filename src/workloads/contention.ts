// The GEMS microbenchmark Contention, in its configuration 1. It stores zeros. Here a transaction stores its own
// number, which makes the same accesses and lets the result be checked. The instruction counts are ours.
import assert from 'node:assert/strict';
import { array, defineWorkload, f64, i32, integer, padded, real } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';

const Element = padded(i32, 128);
/** Random numbers that each thread draws from, round and round. */
const RING = 512;
const SCRATCH = 128;
const GEMS_STORES = { a: 0.9, b: 0.1 };
const share = real(0, '', { max: 1 });

interface Phase {
  cells: SharedArray<number>;
  accesses: number;
  stores: number;
}

/** Takes two numbers of the ring for each access, from `start` on. Returns the elements that it stored to. */
function perform(
  t: Thread,
  { cells, accesses, stores }: Phase,
  ring: SharedArray<number>,
  start: number,
  stamp: number,
): number[] {
  const stored: number[] = [];
  for (let i = 0; i < accesses; i++) {
    const index = Math.floor(ring[(start + 2 * i) % RING] * cells.length);
    const isStore = ring[(start + 2 * i + 1) % RING] < stores;
    t.work(12); // Step round the ring twice, scale, compare and count.
    if (isStore) {
      cells[index] = stamp;
      stored.push(index);
    } else {
      void cells[index];
    }
  }
  return stored;
}

/** Each cell must hold what some thread stored there last, or zero if none did. */
function checkStores(cells: SharedArray<number>, lastStores: Map<number, number>[]): void {
  cells.forEach((value, index) => {
    const stamps = lastStores.flatMap((last) => last.get(index) ?? []);
    assert(stamps.length ? stamps.includes(value) : value === 0, `Cell ${index} cannot hold ${value}.`);
  });
}

export default defineWorkload({
  summary: 'Each transaction has a short phase on one hot element, then a long one spread over an array.',
  threads: 16,
  options: {
    transactions: integer(1024, 'Transactions, shared among the threads.'),
    hot: integer(1, 'Elements of A, the array of the first phase.', { min: 1, max: 1_000_000 }),
    cold: integer(1024, 'Elements of B, the array of the second phase.', { min: 1, max: 1_000_000 }),
    first: integer(7, 'Accesses in the first phase.', { max: 1_000_000 }),
    second: integer(59, 'Accesses in the second phase.', { max: 1_000_000 }),
    stores: {
      default: 'gems' as number | 'gems',
      help: 'The share of accesses that are stores. GEMS has 0.9 in the first phase and 0.1 in the second.',
      accepts: `gems, or ${share.accepts}`,
      parse: (text: string) => (text === 'gems' ? text : share.parse(text)),
    },
  },

  setup: (heap, { hot, cold }) => ({
    a: heap.array('A', Element, hot),
    b: heap.array('B', Element, cold),
    scratch: heap.array('scratch', Element, SCRATCH),
    rings: heap.array('rings', padded(array(f64, RING), 128), heap.threads, () =>
      Array.from({ length: RING }, () => heap.fraction()),
    ),
  }),

  async thread(t, { a, b, scratch, rings }, { transactions, first, second, stores }) {
    const last = { a: new Map<number, number>(), b: new Map<number, number>() };
    const onA = { cells: a, accesses: first, stores: stores === 'gems' ? GEMS_STORES.a : stores };
    const onB = { cells: b, accesses: second, stores: stores === 'gems' ? GEMS_STORES.b : stores };
    const ring = rings[t.id];
    let drawn = 0;
    for (const number of t.share(transactions)) {
      const stamp = number + 1;
      const [inA, inB] = await t.transaction('contend', () => [
        t.nested('phase-1', () => perform(t, onA, ring, drawn, stamp)),
        t.nested('phase-2', () => perform(t, onB, ring, drawn + 2 * first, stamp)),
      ]);
      drawn += 2 * (first + second);
      for (const index of inA) last.a.set(index, stamp);
      for (const index of inB) last.b.set(index, stamp);
      for (let i = 0, count = t.random(SCRATCH + 1); i < count; i++) {
        scratch[i] = 0;
        t.work(3);
      }
    }
    return last;
  },

  verify(arrays, _options, results) {
    for (const name of ['a', 'b'] as const) {
      const lastStores = results.map((last) => last[name]);
      checkStores(arrays[name], lastStores);
    }
  },
});
