// After the GEMS microbenchmark Slist. Horiba et al., "Fine-Grain Conflict Management for Hardware
// Transactional Memory Systems Employing Eager Version Management", use it but give neither its code nor its
// input, so the algorithm and every value are ours: threads count the occurrences of keys in a sorted, singly
// linked list. They do describe a layout: one variable ends in the first half of a cache block, another starts in
// the second, and accesses outside transactions stall on that block. Which variables those are is ours too.
import assert from 'node:assert/strict';
import { defineWorkload, flag, i32, i64, integer, padded, pointer, struct } from 'htm-trace';
import type { Thread, Type } from 'htm-trace';

interface Node {
  key: number;
  count: number;
  next: Node | null;
}
const Node: Type<Node> = struct('node', { key: i32, count: i32, next: pointer(() => Node) });

/** How many 8-byte counters fill a 64-byte block. */
const PER_BLOCK = 8;

/** Adds one to the key's count, and links in a node for a key that is new. */
function tally(t: Thread, head: Node, key: number): void {
  let previous = head;
  let node = head.next;
  for (; node; previous = node, node = node.next) {
    const other = node.key;
    t.work(4); // Two comparisons and their branches.
    if (other > key) break;
    if (other === key) {
      node.count++;
      return;
    }
  }
  t.work(20); // Allocate.
  previous.next = t.alloc(Node, { key, count: 1, next: node });
}

export default defineWorkload({
  summary: 'Threads count random keys in a sorted, singly linked list.',
  threads: 16,
  options: {
    operations: integer(4096, 'Keys to count, shared among the threads (our value).'),
    keys: integer(64, 'Possible keys, and so the most nodes (our value).', { min: 1, max: 1_000_000 }),
    think: integer(100, 'Mean instructions between two operations (our value).'),
    padded: flag(false, 'Give the head of the list a cache block of its own.'),
  },

  setup(heap, options) {
    // Each thread's count of finished operations. The array ends in the middle of a block, where the head starts.
    const length = Math.ceil(heap.threads / PER_BLOCK - 0.5) * PER_BLOCK + PER_BLOCK / 2;
    const done = heap.array('done', i64, length);
    return { done, head: heap.struct('head', options.padded ? padded(Node) : Node) };
  },

  async thread(t, { done, head }, { operations, keys, think }) {
    const counted: number[] = [];
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const key = t.random(keys);
      await t.transaction('tally', () => tally(t, head, key));
      done[done.length - 1 - t.id]++;
      counted.push(key);
      t.work(t.random(2 * think + 1));
    }
    return counted;
  },

  verify({ done, head }, _options, counted) {
    counted.forEach((keys, id) => assert.equal(done[done.length - 1 - id], keys.length));
    const expected = new Map<number, number>();
    for (const key of counted.flat().sort((a, b) => a - b)) expected.set(key, (expected.get(key) ?? 0) + 1);
    const found = [];
    for (let node = head.next; node; node = node.next) found.push([node.key, node.count]);
    assert.deepEqual(found, [...expected]);
  },
});
