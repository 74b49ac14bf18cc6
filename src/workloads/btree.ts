// The GEMS microbenchmark Btree with the input priv-alloc-20pct: a B+tree, with 20% inserts and nodes from each thread's
// own pool. Links are 4 bytes, as on the 32-bit machine that GEMS simulates. The hash and the instruction counts are ours.
import assert from 'node:assert/strict';
import { array, bool, choice, defineWorkload, i32, i64, integer, padded, real, struct } from 'htm-trace';
import type { SharedArray, SharedScalar, ValueOf } from 'htm-trace';

const FULL = 9;
/** The keys that stay in a node that splits. */
const KEPT = 5;

// The count and the flag lie in the second line. A leaf's links stand for its values.
const Node = padded(
  struct('node', { keys: array(i64, FULL), children: array(i32, FULL + 1), count: i32, isLeaf: bool }),
  128,
);
type Node = ValueOf<typeof Node>;

/** The tree, as one thread or `setup` uses it. */
interface Tree {
  root: SharedScalar<number>;
  nodes: SharedArray<Node>;
  /** For each pool, its next free node. */
  pools: SharedArray<number>;
  pool: number;
  work(instructions: number): void;
}

/** Spreads numbers over a range above all of them. No two collide. */
const hash = (number: number): number => 2 ** 32 + (Math.imul(number, 0x9e3779b1) >>> 0) * 2 ** 20;

/** How many of the node's keys are no greater: the child under which `key` belongs. */
function search(tree: Tree, node: Node, key: number): number {
  const { count } = node;
  for (let index = 0; index < count; index++) {
    tree.work(4); // Compare, count and two branches.
    if (key < node.keys[index]) return index;
  }
  return count;
}

function lookUp(tree: Tree, key: number): boolean {
  let node = tree.nodes[tree.root.value];
  while (!node.isLeaf) node = tree.nodes[node.children[search(tree, node, key)]];
  const index = search(tree, node, key);
  return index > 0 && node.keys[index - 1] === key;
}

function allocate(tree: Tree, isLeaf: boolean, count: number): number {
  const at = tree.pools[tree.pool]++;
  tree.nodes[at] = { count, isLeaf } as Node;
  tree.work(10);
  return at;
}

/** Puts a key into a node that has room, with its link after it. */
function put(tree: Tree, node: Node, index: number, key: number, link: number): void {
  for (let i = node.count++; i > index; i--) {
    node.keys[i] = node.keys[i - 1];
    node.children[i + 1] = node.children[i];
    tree.work(3);
  }
  node.keys[index] = key;
  node.children[index + 1] = link;
}

/** Moves a full child's upper keys into a new node. A leaf's first of them is copied up, and an inner node's moves up. */
function split(tree: Tree, parent: Node, index: number, child: Node): void {
  const { isLeaf } = child;
  const from = isLeaf ? KEPT : KEPT + 1;
  const at = allocate(tree, isLeaf, FULL - from);
  const right = tree.nodes[at];
  for (let i = from; i < FULL; i++) right.keys[i - from] = child.keys[i];
  for (let i = from; i <= FULL; i++) right.children[i - from] = child.children[i];
  child.count = KEPT;
  put(tree, parent, index, child.keys[KEPT], at);
}

/** Splits full nodes on the way down, so that there is always room for one more key. */
function insert(tree: Tree, key: number): void {
  const { nodes, root } = tree;
  const top = root.value;
  let node = nodes[top];
  if (node.count === FULL) {
    node = nodes[(root.value = allocate(tree, false, 0))];
    node.children[0] = top;
    split(tree, node, 0, nodes[top]);
  }
  while (!node.isLeaf) {
    const index = search(tree, node, key);
    const child = nodes[node.children[index]];
    if (child.count === FULL) split(tree, node, index, child);
    else node = child;
  }
  const index = search(tree, node, key);
  if (index === 0 || node.keys[index - 1] !== key) put(tree, node, index, key, 0);
}

/** The leaves' keys from left to right, which must lie from `low` to just under `high`. */
function keysOf(nodes: SharedArray<Node>, node: Node, low: number, high: number): number[] {
  const keys = node.keys.slice(0, node.count);
  assert(
    keys.every((key) => key >= low && key < high),
    'A key is in the wrong subtree.',
  );
  if (node.isLeaf) return keys;
  return node.children
    .slice(0, node.count + 1)
    .flatMap((child, i) => keysOf(nodes, nodes[child], keys[i - 1] ?? low, keys[i] ?? high));
}

export default defineWorkload({
  summary: 'Look-ups and inserts of random keys in a B+tree.',
  threads: 16,
  options: {
    operations: integer(8192, 'Operations, shared among the threads (our value).'),
    inserts: real(0.2, 'The share of operations that are inserts.', { max: 1 }),
    preload: integer(20_000, 'Random keys inserted before the start.', { max: 1_000_000 }),
    keys: integer(2 ** 31, 'Possible keys.', { min: 1, max: 2 ** 31 }),
    lookups: choice(
      ['raw', 'hashed'],
      'Inserted keys are hashed. GEMS seems to look up raw ones, which all take the leftmost path.',
    ),
    think: integer(0, 'Instructions between two operations.'),
  },

  setup(heap, { preload, keys, operations }) {
    // An insert adds at most a node to each level, and a split leaves at least three keys in each half.
    const nodesFor = (count: number): number => Math.ceil(count / 3) + 16;
    const perPool = Math.min(12 * Math.ceil(operations / heap.threads), nodesFor(preload + operations));
    const shared = {
      root: heap.scalar('root', padded(i32)),
      nodes: heap.array('node', Node, heap.threads * perPool + nodesFor(preload)),
      pools: heap.array('pools', padded(i32, 128), heap.threads + 1, (pool) => pool * perPool),
    };
    const builder: Tree = { ...shared, pool: heap.threads, work() {} };
    shared.root.value = allocate(builder, true, 0);
    const inserted = new Set(Array.from({ length: preload }, () => hash(heap.random(keys))));
    for (const key of inserted) insert(builder, key);
    return { shared, inserted }; // A JavaScript set is not recorded: it is only for checking.
  },

  async thread(t, { shared, inserted }, { operations, inserts, keys, lookups, think }) {
    const tree: Tree = { ...shared, pool: t.id, work: (instructions) => t.work(instructions) };
    const mine = t.share(operations).length;
    for (let i = 0; i < mine; i++) {
      const number = t.random(keys);
      if (t.chance(inserts)) {
        await t.transaction('insert', () => insert(tree, hash(number)));
        inserted.add(hash(number));
      } else {
        const key = lookups === 'raw' ? number : hash(number);
        const known = inserted.has(key);
        const found = await t.transaction('lookup', () => lookUp(tree, key));
        assert(found || !known, `Key ${key} was inserted, but not found.`);
      }
      t.work(think);
    }
  },

  verify({ shared: { nodes, root }, inserted }) {
    assert.deepEqual(
      keysOf(nodes, nodes[root.value], 0, Infinity),
      [...inserted].sort((a, b) => a - b),
    );
  },
});
