// The linked list of Wang, Kozuch, Mowry and Seshadri, "Multiversed Page Overlays: Enabling Faster
// Serializable Hardware Transactional Memory". The paper gives the nodes, the first length and the mixes.
// It does not say how many operations run, or how a thread learns the list's length. Here the length is
// kept outside the heap, since a shared counter would make every two updates conflict.
import assert from 'node:assert/strict';
import { choice, defineWorkload, i64, integer, pointer, struct } from 'htm-trace';
import type { Thread, Type } from 'htm-trace';

interface Node {
  key: number;
  payload: number;
  next: Node | null;
}
const Node: Type<Node> = struct('node', { key: i64, payload: i64, next: pointer(() => Node) });

/** The share of reads. The rest are inserts and deletes in equal parts. */
const READS = { 'write-heavy': 0.2, 'read-heavy': 0.8 };

/** The node `steps` links on, or the last one if the list has become shorter than that. */
function walk(t: Thread, head: Node, steps: number): Node {
  let node = head;
  for (let i = 0; i < steps; i++) {
    const next = node.next;
    if (!next) break;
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
    return { head, length: nodes };
  },

  async thread(t, list, { mix, nodes, operations }) {
    for (let i = 0; i < operations; i++) {
      const steps = t.random(Math.max(list.length, 1));
      if (t.chance(READS[mix])) {
        await t.transaction('read', () => readAfter(walk(t, list.head, steps)));
      } else if (t.chance(0.5)) {
        const key = nodes + t.id * operations + i;
        await t.transaction('insert', () => insertAfter(t, walk(t, list.head, steps), key));
        list.length++;
      } else if (await t.transaction('delete', () => deleteAfter(t, walk(t, list.head, steps)))) {
        list.length--;
      }
    }
  },

  verify({ head, length }) {
    const keys = [];
    for (let node = head.next; node; node = node.next) keys.push(node.key);
    assert.equal(keys.length, length);
    assert.equal(new Set(keys).size, length);
  },
});
