// After the GEMS microbenchmark Prioqueue with the input "8192ops". Mashita et al., "Exclusive Control for
// Compound Operations on Hardware Transactional Memory", show one transaction: it finds a key through a
// look-up array, adds one to its element, and rewrites the look-up entries that have changed. Taking that for
// a priority in a binary heap is ours, as are the other two transactions, the mix and the instruction counts.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, struct } from 'htm-trace';
import type { SharedArray, SharedScalar, Thread, ValueOf } from 'htm-trace';

const Entry = struct('entry', { key: i32, priority: i32 });
type Entry = ValueOf<typeof Entry>;

/** A binary heap with the highest priority on top. `lookup` has each key's place in it. */
interface Queue {
  size: SharedScalar<number>;
  entries: SharedArray<Entry>;
  lookup: SharedArray<number>;
}
const ABSENT = -1;
const PRIORITIES = 100;

const parentOf = (index: number): number => (index - 1) >> 1;
const copyOf = ({ key, priority }: Entry): Entry => ({ key, priority });

function place({ entries, lookup }: Queue, index: number, entry: Entry): void {
  entries[index] = entry;
  if (lookup[entry.key] !== index) lookup[entry.key] = index;
}

/** Places `entry` at `index` or above it, moving lower priorities down. */
function siftUp(t: Thread, queue: Queue, index: number, entry: Entry): void {
  for (; index > 0; index = parentOf(index)) {
    t.work(6); // Find the parent, compare and branch.
    const parent = queue.entries[parentOf(index)];
    if (parent.priority >= entry.priority) break;
    place(queue, index, copyOf(parent));
  }
  place(queue, index, entry);
}

/** Places `entry` at the top or below it, moving higher priorities up. */
function siftDown(t: Thread, queue: Queue, size: number, entry: Entry): void {
  const { entries } = queue;
  let index = 0;
  for (let child = 1; child < size; child = 2 * index + 1) {
    t.work(10); // Find the children, compare twice and branch.
    if (child + 1 < size && entries[child + 1].priority > entries[child].priority) child++;
    if (entries[child].priority <= entry.priority) break;
    place(queue, index, copyOf(entries[child]));
    index = child;
  }
  place(queue, index, entry);
}

// Each operation gives the amount by which it changed the sum of the priorities, for `verify`.

function insert(t: Thread, queue: Queue, key: number, priority: number): number {
  if (queue.lookup[key] !== ABSENT) return 0;
  siftUp(t, queue, queue.size.value++, { key, priority });
  return priority;
}

function promote(t: Thread, queue: Queue, key: number): number {
  const index = queue.lookup[key];
  if (index === ABSENT) return 0;
  siftUp(t, queue, index, { key, priority: queue.entries[index].priority + 1 });
  return 1;
}

function removeTop(t: Thread, queue: Queue): number {
  const last = queue.size.value - 1;
  if (last < 0) return 0;
  const top = copyOf(queue.entries[0]);
  queue.lookup[top.key] = ABSENT;
  queue.size.value = last;
  if (last > 0) siftDown(t, queue, last, copyOf(queue.entries[last]));
  return -top.priority;
}

export default defineWorkload({
  summary: 'Threads insert keys into a priority queue, raise their priorities and remove the highest.',
  threads: 16,
  options: {
    operations: integer(8192, 'Operations, shared among the threads.'),
    keys: integer(256, 'Possible keys (our value).', { min: 1, max: 1_000_000 }),
    think: integer(100, 'Mean instructions between two operations (our value).'),
  },

  setup: (heap, { keys }): Queue => ({
    size: heap.scalar('size', i32),
    entries: heap.array('entries', Entry, keys),
    lookup: heap.array('lookup', i32, keys, () => ABSENT),
  }),

  async thread(t, queue, { operations, keys, think }) {
    let added = 0;
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const key = t.random(keys);
      const priority = 1 + t.random(PRIORITIES);
      // Inserts come twice as often as removals, so the queue fills until half of them find their key there.
      const name = t.pick(['insert', 'insert', 'promote', 'promote', 'remove'] as const);
      added += await t.transaction(name, () => {
        if (name === 'insert') return insert(t, queue, key, priority);
        return name === 'promote' ? promote(t, queue, key) : removeTop(t, queue);
      });
      t.work(t.random(2 * think + 1));
    }
    return added;
  },

  verify({ size, entries, lookup }, _options, added) {
    let unexplained = added.reduce((sum, amount) => sum + amount, 0);
    entries.slice(0, size.value).forEach(({ key, priority }, index) => {
      assert(index === 0 || priority <= entries[parentOf(index)].priority, 'The heap is out of order.');
      assert.equal(lookup[key], index);
      unexplained -= priority;
    });
    assert.equal(lookup.filter((index) => index !== ABSENT).length, size.value);
    assert.equal(unexplained, 0);
  },
});
