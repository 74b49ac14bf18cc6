// The linked list of Wang, Kozuch, Mowry and Seshadri, "Multiversioned Page Overlays: Enabling Faster
// Serializable Hardware Transactional Memory". The paper gives the nodes, the first length and the mixes.
// It does not say how many operations run. A thread draws its place from the current length, which is
// therefore shared, so that every two updates conflict.
import assert from 'node:assert/strict';
import { choice, defineWorkload, i64, integer, padded, pointer, struct } from 'htm-trace';
import type { Thread, Type } from 'htm-trace';

interface Node {
  key: number;
  payload: number;
  next: Node | null;
}
const Node: Type<Node> = struct('node', { key: i64, payload: i64, next: pointer(() => Node) });

/** The share of reads. The rest are inserts and deletes in equal parts. */
const READS = { 'write-heavy': 0.2, 'read-heavy': 0.8 };

/** The node a random number of links on, below the list's length. */
function walk(t: Thread, head: Node, length: number): Node {
  let node = head;
  for (let steps = t.random(Math.max(length, 1)); steps > 0; steps--) {
    const next = node.next;
    assert.ok(next);
    node = next;
    t.work(2); // Count and branch.
  }
  return node;
}

function insertAfter(t: Thread, node: Node, key: number): void {
  node.next = t.alloc(Node, { key, payload: key, next: node.next });
}

function deleteAfter(t: Thread, node: Node): boolean {
  const victim = node.next;
  if (!victim) return false;
  node.next = victim.next;
  t.free(victim);
  return true;
}

function readAfter(node: Node): void {
  const found = node.next;
  if (found) assert.equal(found.payload, found.key);
}

export default defineWorkload({
  summary: 'Threads walk a random prefix of a singly linked list, then read, insert or delete a node.',
  threads: 16,
  options: {
    mix: choice(['write-heavy', 'read-heavy'], '20% or 80% reads; the rest are inserts and deletes alike.'),
    nodes: integer(256, 'Nodes in the list at the start.', { max: 1_000_000 }),
    operations: integer(256, 'Operations by each thread.'),
  },

  setup(heap, { nodes }) {
    const head = heap.struct('head', Node);
    let last = head;
    for (let key = 0; key < nodes; key++) last = last.next = heap.alloc(Node, { key, payload: key });
    return { head, length: heap.scalar('length', padded(i64), nodes) };
  },

  async thread(t, { head, length }, { mix, nodes, operations }) {
    for (let i = 0; i < operations; i++) {
      if (t.chance(READS[mix])) {
        await t.transaction('read', () => readAfter(walk(t, head, length.value)));
      } else if (t.chance(0.5)) {
        const key = nodes + t.id * operations + i;
        await t.transaction('insert', () => {
          const before = length.value;
          insertAfter(t, walk(t, head, before), key);
          length.value = before + 1;
        });
      } else {
        await t.transaction('delete', () => {
          const before = length.value;
          if (deleteAfter(t, walk(t, head, before))) length.value = before - 1;
        });
      }
    }
  },

  verify({ head, length }) {
    const keys = [];
    for (let node = head.next; node; node = node.next) keys.push(node.key);
    assert.equal(keys.length, length.value);
    assert.equal(new Set(keys).size, length.value);
  },
});
