// The array of Wang, Kozuch, Mowry and Seshadri, "Multiversed Page Overlays: Enabling Faster Serializable
// Hardware Transactional Memory". The paper names the two mixes but gives no number, so every value is ours.
// The defaults keep the scanners and the writers busy for about as long.
import assert from 'node:assert/strict';
import { choice, defineWorkload, i32, integer } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';

/** The share of threads that scan. */
const SCANNERS = { 'update-heavy': 0.25, 'scan-heavy': 0.75 };

function scan(t: Thread, table: SharedArray<number>): number {
  let sum = 0;
  for (const entry of table) {
    sum += entry;
    t.work(2); // Add and branch.
  }
  return sum;
}

export default defineWorkload({
  summary: 'Some threads scan a whole array while the others overwrite random entries.',
  threads: 16,
  options: {
    mix: choice(
      ['update-heavy', 'scan-heavy'],
      'A quarter or three quarters of the threads scan (our values).',
    ),
    entries: integer(4096, 'Integers in the array (our value).', { min: 1, max: 1_000_000 }),
    scans: integer(32, 'Scans by each scanner (our value).'),
    updates: integer(1000, 'Updates by each writer (our value).'),
    think: integer(400, 'Mean instructions between two updates (our value).'),
  },

  setup(heap, { mix, entries }) {
    if (heap.threads < 2) throw new Error('this workload needs at least 2 threads: a scanner and a writer.');
    return {
      scanners: Math.min(Math.ceil(heap.threads * SCANNERS[mix]), heap.threads - 1),
      table: heap.array('table', i32, entries),
      expected: { entries: new Array<number>(entries).fill(0), sums: [0] },
    };
  },

  async thread(t, { scanners, table, expected }, { scans, updates, think }) {
    const operations = t.id < scanners ? scans : updates;
    for (let i = 0; i < operations; i++) {
      if (t.id < scanners) {
        // A scan may commit on a snapshot, so any sum since it began is right.
        const first = expected.sums.length - 1;
        const sum = await t.transaction('scan', () => scan(t, table));
        assert(expected.sums.includes(sum, first), `The table never had the sum ${sum}.`);
      } else {
        const index = t.random(table.length);
        const value = t.random(1000);
        await t.transaction('update', () => {
          table[index] = value;
        });
        expected.sums.push(expected.sums[expected.sums.length - 1] + value - expected.entries[index]);
        expected.entries[index] = value;
        t.work(t.random(2 * think + 1));
      }
    }
  },

  verify: ({ table, expected }) => assert.deepEqual([...table], expected.entries),
});
