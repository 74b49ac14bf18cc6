// After the GEMS microbenchmark Contention, as listed in Tajimi et al., "Isolation-Safe Speculative Access
// Control for Hardware Transactional Memory": 10 loads or stores on an array of one element, then 90 at
// random in an array of 1024. They store zeros. Here a transaction stores its own number, which makes the
// same accesses and lets the result be checked. The instruction counts are ours.
import assert from 'node:assert/strict';
import { array, defineWorkload, i32, integer, padded, real } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';

interface Access {
  index: number;
  isStore: boolean;
}

/** Drawn before the transaction, so that a retry would repeat the same accesses. */
function plan(t: Thread, cells: SharedArray<number>, length: number, stores: number): Access[] {
  t.work(10 * length); // Two random numbers for each access.
  return Array.from({ length }, () => ({ index: t.random(cells.length), isStore: t.chance(stores) }));
}

function perform(t: Thread, cells: SharedArray<number>, accesses: Access[], stamp: number): void {
  for (const { index, isStore } of accesses) {
    t.work(5); // Fetch the plan, branch and count.
    if (isStore) cells[index] = stamp;
    else void cells[index];
  }
}

/** Each cell must hold what some thread stored there last, or zero if none did. */
function checkStores(cells: SharedArray<number>, lastStores: Map<number, number>[]): void {
  cells.forEach((value, index) => {
    const stamps = lastStores.flatMap((last) => last.get(index) ?? []);
    assert(stamps.length ? stamps.includes(value) : value === 0, `Cell ${index} cannot hold ${value}.`);
  });
}

export default defineWorkload({
  summary: 'Each transaction has a short phase on one hot word, then a long one spread over an array.',
  threads: 16,
  options: {
    transactions: integer(2048, 'Transactions, shared among the threads (our value).'),
    hot: integer(1, 'Elements of A, the array of the first phase.', { min: 1, max: 1_000_000 }),
    cold: integer(1024, 'Elements of B, the array of the second phase.', { min: 1, max: 1_000_000 }),
    first: integer(10, 'Accesses in the first phase.', { max: 1_000_000 }),
    second: integer(90, 'Accesses in the second phase.', { max: 1_000_000 }),
    stores: real(0.1, 'The share of accesses that are stores (our value).', { max: 1 }),
  },

  // In the paper the second phase is done with A, and conflicts are found by line, so A shares no line with B.
  setup: (heap, { hot, cold }) => ({
    a: heap.struct('A', padded(array(i32, hot))),
    b: heap.array('B', i32, cold),
  }),

  async thread(t, { a, b }, { transactions, first, second, stores }) {
    const last = { a: new Map<number, number>(), b: new Map<number, number>() };
    for (const number of t.share(transactions)) {
      const stamp = number + 1;
      const onA = plan(t, a, first, stores);
      const onB = plan(t, b, second, stores);
      await t.transaction('contend', () => {
        t.nested('phase-1', () => perform(t, a, onA, stamp));
        t.nested('phase-2', () => perform(t, b, onB, stamp));
      });
      for (const { index, isStore } of onA) if (isStore) last.a.set(index, stamp);
      for (const { index, isStore } of onB) if (isStore) last.b.set(index, stamp);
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
