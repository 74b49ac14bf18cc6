// The GEMS microbenchmark Slist: long searches of a list that never changes, each of which ends by incrementing one
// counter. Its links are 4 bytes, as on the 32-bit machine that GEMS simulates. The instruction counts are ours.
import assert from 'node:assert/strict';
import { defineWorkload, flag, i32, integer, padded, struct } from 'htm-trace';
import type { SharedScalar, Thread } from 'htm-trace';

const Node = struct('node', { key: i32, next: i32, previous: i32 });
const END = -1;

/** A delay loop that reads a variable in each turn. */
function dwell(t: Thread, variable: SharedScalar<number>, turns: number): void {
  for (let i = 0; i < turns; i++) {
    void variable.value;
    t.work(3); // Count, compare and branch.
  }
}

export default defineWorkload({
  summary: 'Slow searches of a list that never changes, each ending with an increment of one counter.',
  threads: 16,
  options: {
    operations: integer(1024, 'Searches, shared among the threads.'),
    keys: integer(64, 'Keys in the list, and so its nodes.', { min: 1, max: 1_000_000 }),
    dwell: integer(275, 'Reads of a global at each node.', { max: 1_000_000 }),
    linger: integer(200, 'Reads of the counter before its increment.', { max: 1_000_000 }),
    think: integer(0, 'Mean instructions between two operations.'),
    padded: flag(false, 'Give the head of the list a cache block of its own.'),
  },

  setup: (heap, options) => ({
    global: heap.scalar('global', padded(i32)),
    counter: heap.scalar('counter', padded(i32)),
    head: heap.scalar('head', options.padded ? padded(i32) : i32),
    nodes: heap.array('node', Node, options.keys, (i) => ({
      key: 2 * i,
      next: i + 1 < options.keys ? i + 1 : END,
      previous: i - 1,
    })),
  }),

  async thread(t, { global, counter, head, nodes }, options) {
    const mine = t.share(options.operations).length;
    for (let i = 0; i < mine; i++) {
      // The list has the even keys, so half of the searches walk all of it.
      const key = t.random(Math.ceil(options.keys / 2));
      const found = await t.transaction('search', () => {
        let at = head.value;
        for (; at !== END; at = nodes[at].next) {
          dwell(t, global, options.dwell);
          if (nodes[at].key === key) break;
        }
        t.nested('count', () => {
          dwell(t, counter, options.linger);
          counter.value++;
        });
        return at !== END;
      });
      assert.equal(found, key % 2 === 0, `Key ${key} was found, or not found, wrongly.`);
      t.work(t.random(2 * options.think + 1));
    }
  },

  verify: ({ counter }, { operations }) => assert.equal(counter.value, operations),
});
