// After the GEMS microbenchmark Slist. Horiba et al., "Fine-Grain Conflict Management for Hardware
// Transactional Memory Systems Employing Eager Version Management", use it but give neither its code nor its
// input, so the algorithm and every value are ours: threads count the occurrences of keys in a sorted, singly
// linked list. The false sharing that they report between two of the original's variables is not built in.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, pointer, struct } from 'htm-trace';
import type { Thread, Type } from 'htm-trace';

interface Node {
  key: number;
  count: number;
  next: Node | null;
}
const Node: Type<Node> = struct('node', { key: i32, count: i32, next: pointer(() => Node) });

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
    operations: integer(4096, 'Keys to count, shared among the threads. The value is ours.'),
    keys: integer(64, 'Possible keys, and so the most nodes. The value is ours.', { min: 1, max: 1_000_000 }),
    think: integer(100, 'Mean instructions between two operations. The value is ours.'),
  },

  setup: (heap) => heap.struct('head', Node),

  async thread(t, head, { operations, keys, think }) {
    const counted: number[] = [];
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const key = t.random(keys);
      await t.transaction('tally', () => tally(t, head, key));
      counted.push(key);
      t.work(t.random(2 * think + 1));
    }
    return counted;
  },

  verify(head, _options, counted) {
    const expected = new Map<number, number>();
    for (const key of counted.flat().sort((a, b) => a - b)) expected.set(key, (expected.get(key) ?? 0) + 1);
    const found = [];
    for (let node = head.next; node; node = node.next) found.push([node.key, node.count]);
    assert.deepEqual(found, [...expected]);
  },
});
