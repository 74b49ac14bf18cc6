// The GEMS microbenchmark Prioqueue: a least-frequently-used cache, kept as a heap of counts that is always full.
// The instruction counts are ours.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, padded, struct } from 'htm-trace';
import type { SharedArray, SharedScalar, Thread, ValueOf } from 'htm-trace';

const Entry = padded(struct('entry', { key: i32, count: i32 }), 128);
type Entry = ValueOf<typeof Entry>;

/** A binary heap with the lowest count on top. `lookup` has each key's place in it. */
interface Cache {
  size: SharedScalar<number>;
  entries: SharedArray<Entry>;
  lookup: SharedArray<number>;
}
/** A key that is not in the cache, or an entry that has had no key yet. */
const ABSENT = -1;

function place({ entries, lookup }: Cache, index: number, entry: Entry): void {
  entries[index] = entry;
  if (entry.key !== ABSENT && lookup[entry.key] !== index) lookup[entry.key] = index;
}

/** Places `entry` at `index` or below it, moving lower counts up. */
function sink(t: Thread, cache: Cache, index: number, entry: Entry): void {
  const { entries } = cache;
  const size = cache.size.value;
  for (let child = 2 * index + 1; child < size; child = 2 * index + 1) {
    t.work(10); // Find the children, compare twice and branch.
    if (child + 1 < size && entries[child + 1].count < entries[child].count) child++;
    const { count } = entries[child];
    if (count >= entry.count) break;
    place(cache, index, { key: entries[child].key, count });
    index = child;
  }
  place(cache, index, entry);
}

/** Adds a key as the heap's last entry, and moves it up past higher counts. */
function add(t: Thread, cache: Cache, key: number): void {
  const { entries } = cache;
  let index = cache.size.value++;
  for (let parent = (index - 1) >> 1; index > 0 && entries[parent].count > 1; parent = (index - 1) >> 1) {
    t.work(6); // Find the parent, compare and branch.
    place(cache, index, { ...entries[parent] });
    index = parent;
  }
  place(cache, index, { key, count: 1 });
}

/** Takes out the least used entry, and returns its count. The last entry sinks from its place. */
function removeLeast(t: Thread, cache: Cache): number {
  const { key, count } = cache.entries[0];
  if (key !== ABSENT) cache.lookup[key] = ABSENT;
  const last = --cache.size.value;
  if (last > 0) sink(t, cache, 0, { ...cache.entries[last] });
  return count;
}

/** Counts a use of a key, which replaces the least used if it is absent. Returns the uses that are forgotten so. */
function use(t: Thread, cache: Cache, key: number): number {
  const index = cache.lookup[key];
  if (index === ABSENT) {
    const forgotten = removeLeast(t, cache);
    add(t, cache, key);
    return forgotten;
  }
  cache.entries[index].count++;
  sink(t, cache, index, { ...cache.entries[index] });
  return 0;
}

/** For each key, the weight of it and all before it, by Zipf's law with exponent 2. */
function zipfWeights(keys: number): number[] {
  let sum = 0;
  return Array.from({ length: keys }, (_, key) => (sum += (key + 1) ** -2));
}

export default defineWorkload({
  summary: 'Threads count the uses of keys in a least-frequently-used cache. One key has most of them.',
  threads: 16,
  options: {
    operations: integer(8192, 'Operations, shared among the threads.'),
    keys: integer(2048, 'Possible keys.', { min: 1, max: 1_000_000 }),
    entries: integer(256, 'Keys that the cache holds.', { min: 1, max: 1_000_000 }),
    think: integer(5, 'Mean instructions between two operations (our value).'),
  },

  setup: (heap, { keys, entries }) => ({
    size: heap.scalar('size', padded(i32), entries),
    entries: heap.array('entries', Entry, entries, () => ({ key: ABSENT })),
    lookup: heap.array('lookup', i32, keys, () => ABSENT),
    weights: zipfWeights(keys),
  }),

  async thread(t, { weights, ...cache }, { operations, keys, think }) {
    let forgotten = 0;
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const weight = t.fraction() * weights[keys - 1];
      const key = weights.findIndex((sum) => sum >= weight);
      forgotten += await t.transaction('use', () => use(t, cache, key));
      t.work(t.random(2 * think + 1));
    }
    return forgotten;
  },

  verify({ entries, lookup }, { operations }, forgotten) {
    let uses = forgotten.reduce((sum, count) => sum + count, 0);
    entries.forEach(({ key, count }, index) => {
      assert(index === 0 || count >= entries[(index - 1) >> 1].count, 'The heap is out of order.');
      if (key !== ABSENT) assert.equal(lookup[key], index);
      uses += count;
    });
    assert.equal(
      lookup.filter((index) => index !== ABSENT).length,
      entries.filter(({ key }) => key !== ABSENT).length,
    );
    assert.equal(uses, operations);
  },
});
