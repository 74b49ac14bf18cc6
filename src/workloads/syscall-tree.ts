// The system call microbenchmark of Park, "Bridging the Gap for Hardware Transactional Memory".
// It gives the AVL tree, the 64-byte objects and the share of misses, but no sizes.
import assert from 'node:assert/strict';
import { defineWorkload, i64, integer, padded, pointer, real, struct } from 'htm-trace';
import type { Type } from 'htm-trace';
import { checkedNodes, find, insert, links } from './structures/avl-tree.js';
import type { Linked } from './structures/avl-tree.js';
import { permutation } from './structures/permutation.js';

interface Item extends Linked<Item> {
  payload: number;
}
const Item: Type<Item> = padded(struct('item', { ...links(() => Item), payload: i64 }));

export default defineWorkload({
  summary: 'Read-only searches of an AVL tree, which log each miss through a system call.',
  threads: 16,
  options: {
    items: integer(4096, 'Objects in the tree (our value).', { min: 1, max: 1_000_000 }),
    queries: integer(16_384, 'Searches by all threads together (our value).', { min: 1, max: 10_000_000 }),
    misses: real(0.5, 'The share of searches that miss.', { max: 1 }),
    logging: integer(500, 'Instructions that the system call takes (our value).'),
  },

  setup(heap, { items, queries, misses }) {
    // The tree holds the even keys, so an odd one misses.
    const root = heap.scalar(
      'root',
      pointer(() => Item),
    );
    for (const i of permutation(heap, items)) {
      root.value = insert(root.value, heap.alloc(Item, { key: 2 * i, height: 1, payload: i }));
    }
    const randomKey = (): number => 2 * heap.random(items) + (heap.chance(misses) ? 1 : 0);
    return { root, keys: heap.array('queries', i64, queries, randomKey) };
  },

  async thread(t, { root, keys }, { logging }) {
    const mine = t.share(keys.length);
    for (let i = 0; i < mine.length; i++) {
      const key = keys[mine[i]];
      const payload = await t.transaction('search', () => {
        const item = find(t, root.value, key);
        if (item) return item.payload;
        t.syscall();
        t.work(logging);
        return null;
      });
      assert.equal(payload, key % 2 === 0 ? key / 2 : null);
      t.work(5);
    }
  },

  verify: ({ root }, { items }) => assert.equal(checkedNodes(root.value).length, items),
});
