// After the GEMS microbenchmark Btree with the input priv-alloc-20pct, which we read as 20% inserts and nodes
// from each thread's own pool. Mashita et al., "Exclusive Control for Compound Operations on Hardware
// Transactional Memory", sketch the two transactions. The splits, the fan-out, the sizes and the instruction
// counts are ours.
import assert from 'node:assert/strict';
import { array, bool, defineWorkload, i32, i64, integer, pointer, real, struct } from 'htm-trace';
import type { Context, SharedArray, SharedScalar, Type } from 'htm-trace';

/** The fewest keys in any node but the root. A full node splits into two of these and a median. */
const HALF = 3;
const FULL = 2 * HALF + 1;

interface Node {
  isLeaf: boolean;
  count: number;
  keys: SharedArray<number>;
  children: SharedArray<Node | null>;
}
const Node: Type<Node> = struct('node', {
  isLeaf: bool,
  count: i32,
  keys: array(i64, FULL),
  children: array(
    pointer(() => Node),
    FULL + 1,
  ),
});

type Root = SharedScalar<Node | null>;

/** What the tree needs of a thread. `setup` builds it with the same code, and counts no work. */
type Worker = Pick<Context, 'alloc'> & { work(instructions: number): void };

function follow(link: Node | null): Node {
  assert(link, 'A node is missing.');
  return link;
}

/** Where `key` is in the node, or else the child under which it belongs. */
function search(t: Worker, node: Node, key: number): { index: number; found: boolean } {
  const count = node.count;
  for (let index = 0; index < count; index++) {
    const other = node.keys[index];
    t.work(4); // Compare, count and two branches.
    if (key <= other) return { index, found: key === other };
  }
  return { index: count, found: false };
}

function lookUp(t: Worker, root: Root, key: number): boolean {
  let node = follow(root.value);
  for (;;) {
    const { index, found } = search(t, node, key);
    if (found || node.isLeaf) return found;
    node = follow(node.children[index]);
  }
}

/** Puts a key into a node that has room. In an inner node, the subtree `right` comes after it. */
function put(t: Worker, node: Node, index: number, key: number, right?: Node): void {
  for (let i = node.count++; i > index; i--) {
    node.keys[i] = node.keys[i - 1];
    if (right) node.children[i + 1] = node.children[i];
    t.work(3);
  }
  node.keys[index] = key;
  if (right) node.children[index + 1] = right;
}

/** Moves a full child's upper half into a new node, and its median up into the parent. */
function split(t: Worker, parent: Node, index: number, child: Node): void {
  const isLeaf = child.isLeaf;
  const right = t.alloc(Node, { isLeaf, count: HALF });
  t.work(20); // Allocate and copy.
  for (let i = 0; i < HALF; i++) right.keys[i] = child.keys[HALF + 1 + i];
  if (!isLeaf) for (let i = 0; i <= HALF; i++) right.children[i] = child.children[HALF + 1 + i];
  child.count = HALF;
  put(t, parent, index, child.keys[HALF], right);
}

/** Splits full nodes on the way down, so that there is always room for a median. */
function insert(t: Worker, root: Root, key: number): void {
  let node = follow(root.value);
  if (node.count === FULL) {
    const top = t.alloc(Node);
    top.children[0] = node;
    split(t, top, 0, node);
    node = root.value = top;
  }
  for (;;) {
    const { index, found } = search(t, node, key);
    if (found) return;
    if (node.isLeaf) return put(t, node, index, key);
    const child = follow(node.children[index]);
    if (child.count === FULL) split(t, node, index, child);
    else node = child;
  }
}

/** The keys from left to right. `levels` is how far below the node every leaf must be. */
function keysOf(node: Node, levels: number): number[] {
  assert.equal(node.isLeaf, levels === 0, 'The leaves are at different depths.');
  const keys = node.keys.slice(0, node.count);
  if (node.isLeaf) return keys;
  return node.children
    .slice(0, node.count + 1)
    .map(follow)
    .flatMap((child, i) => {
      assert(child.count >= HALF, 'A node has too few keys.');
      return [...keysOf(child, levels - 1), ...keys.slice(i, i + 1)];
    });
}

const height = (node: Node): number => (node.isLeaf ? 0 : 1 + height(follow(node.children[0])));

export default defineWorkload({
  summary: 'Look-ups and inserts of random keys in a B-tree.',
  threads: 16,
  options: {
    operations: integer(8192, 'Operations, shared among the threads (our value).'),
    inserts: real(0.2, 'The share of operations that are inserts.', { max: 1 }),
    preload: integer(1000, 'Random keys inserted before the start (our value).', { max: 1_000_000 }),
    keys: integer(100_000, 'Possible keys (our value).', { min: 1, max: 1_000_000_000 }),
    think: integer(50, 'Instructions between two operations (our value).'),
  },

  setup(heap, { preload, keys }) {
    const root = heap.scalar(
      'root',
      pointer(() => Node),
      heap.alloc(Node, { isLeaf: true }),
    );
    const builder: Worker = { alloc: heap.alloc.bind(heap), work() {} };
    const inserted = new Set(Array.from({ length: preload }, () => heap.random(keys)));
    for (const key of inserted) insert(builder, root, key);
    return { root, inserted }; // A JavaScript set is not recorded: it is only for checking.
  },

  async thread(t, { root, inserted }, { operations, inserts, keys, think }) {
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const key = t.random(keys);
      if (t.chance(inserts)) {
        await t.transaction('insert', () => insert(t, root, key));
        inserted.add(key);
      } else {
        const known = inserted.has(key);
        const found = await t.transaction('lookup', () => lookUp(t, root, key));
        assert(found || !known, `Key ${key} was inserted, but not found.`);
      }
      t.work(think);
    }
  },

  verify({ root, inserted }) {
    const sorted = [...inserted].sort((a, b) => a - b);
    const top = follow(root.value);
    assert.deepEqual(keysOf(top, height(top)), sorted);
  },
});
