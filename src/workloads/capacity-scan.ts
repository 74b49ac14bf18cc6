// The capacity microbenchmark of Park, "Bridging the Gap for Hardware Transactional Memory".
// There a larger key reads more of the array, so here the array is sorted and a search stops once past its key.
import assert from 'node:assert/strict';
import { defineWorkload, i64, integer, padded, real, struct } from 'htm-trace';
import type { SharedArray, Thread, ValueOf } from 'htm-trace';

const Entry = padded(struct('entry', { key: i64, payload: i64 }));
type Entry = ValueOf<typeof Entry>;

function search(t: Thread, entries: SharedArray<Entry>, wanted: number): number | null {
  for (const entry of entries) {
    const key = entry.key;
    t.work(3); // Compare, step and branch.
    if (key >= wanted) return key === wanted ? entry.payload : null;
  }
  return null;
}

export default defineWorkload({
  summary: 'Read-only linear searches of an array, the longest of which overflow the cache.',
  threads: 16,
  options: {
    entries: integer(576, 'Entries of 64 bytes. The original sees capacity set in from 448 to 576.', {
      min: 1,
      max: 1_000_000,
    }),
    queries: integer(2048, 'Searches by all threads together (our value).', { min: 1, max: 10_000_000 }),
    misses: real(0.5, 'The share of searches that miss.', { max: 1 }),
  },

  setup(heap, { entries, queries, misses }) {
    // The array holds the even keys, so an odd one misses.
    const randomKey = (): number => 2 * heap.random(entries) + (heap.chance(misses) ? 1 : 0);
    return {
      entries: heap.array('entries', Entry, entries, (i) => ({ key: 2 * i, payload: i })),
      keys: heap.array('queries', i64, queries, randomKey),
    };
  },

  async thread(t, { entries, keys }) {
    const mine = t.share(keys.length);
    for (let i = 0; i < mine.length; i++) {
      const key = keys[mine[i]];
      const payload = await t.transaction('search', () => search(t, entries, key));
      assert.equal(payload, key % 2 === 0 ? key / 2 : null);
      t.work(5);
    }
  },
});
