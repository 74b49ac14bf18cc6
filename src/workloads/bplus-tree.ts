// The B+tree of Wang, Kozuch, Mowry and Seshadri, "Multiversed Page Overlays: Enabling Faster Serializable
// Hardware Transactional Memory". The paper gives the nodes, the stages and the keys. It says both that keys
// increase and that an insert moves half a leaf. Here they are dealt to the threads in turn, so a thread that
// falls behind inserts below the others and moves their entries. With `order=random`, nearly every insert does.
import assert from 'node:assert/strict';
import { array, choice, defineWorkload, i64, integer, pointer, struct } from 'htm-trace';
import type { Context, SharedScalar, Thread, ValueOf } from 'htm-trace';
import { permutation } from './structures/permutation.js';

/** Entries that fill a node of 4 KB. */
const FANOUT = 255;

/** Leaves are at level 0, and their values are payloads. Above, `values[i]` is the child for `keys[i]` and up. */
const Node = struct('node', { level: i64, count: i64, keys: array(i64, FANOUT), values: array(i64, FANOUT) });
type Node = ValueOf<typeof Node>;

/** `setup` has no clock, so it needs no `work`. */
type Worker = Context & Partial<Pick<Thread, 'work'>>;

interface Tree {
  root: SharedScalar<Node | null>;
  /** The heap has no unions, so a child is stored as its number in this table, where C would store an address. */
  nodes: Node[];
}

/** How many of the node's keys are at most `key`, by binary search. */
function rank(t: Worker, node: Node, key: number): number {
  let [low, high] = [0, node.count];
  while (low < high) {
    const middle = (low + high) >> 1;
    t.work?.(5);
    if (node.keys[middle] <= key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The nodes from the root to the leaf where `key` belongs. */
function pathTo(t: Worker, tree: Tree, key: number): Node[] {
  let node = tree.root.value as Node;
  const path = [node];
  while (node.level > 0) {
    node = tree.nodes[node.values[rank(t, node, key) - 1]];
    path.push(node);
  }
  return path;
}

function locate(t: Thread, tree: Tree, key: number): [leaf: Node, slot: number] {
  const leaf = pathTo(t, tree, key).pop() as Node;
  return [leaf, rank(t, leaf, key) - 1];
}

function put(t: Worker, node: Node, key: number, value: number): void {
  const slot = rank(t, node, key);
  const count = node.count;
  node.keys.copyWithin(slot + 1, slot, count);
  node.values.copyWithin(slot + 1, slot, count);
  t.work?.(2 * (count - slot));
  node.keys[slot] = key;
  node.values[slot] = value;
  node.count = count + 1;
}

/** Moves the upper half of a full node to a new one. */
function split(t: Worker, node: Node): Node {
  const kept = FANOUT >> 1;
  const right = t.alloc(Node, { level: node.level, count: FANOUT - kept });
  for (let i = kept; i < FANOUT; i++) {
    right.keys[i - kept] = node.keys[i];
    right.values[i - kept] = node.values[i];
    t.work?.(2);
  }
  node.count = kept;
  return right;
}

function insert(t: Worker, tree: Tree, key: number, value: number): void {
  const numberOf = (node: Node): number => tree.nodes.push(node) - 1; // not recorded
  const path = pathTo(t, tree, key);
  for (const node of [...path].reverse()) {
    if (node.count < FANOUT) return put(t, node, key, value);
    const right = split(t, node);
    const separator = right.keys[0];
    put(t, key < separator ? node : right, key, value);
    [key, value] = [separator, numberOf(right)];
  }
  const root = t.alloc(Node, { level: path[0].level + 1 });
  put(t, root, 0, numberOf(path[0]));
  put(t, root, key, value);
  tree.root.value = root;
}

function entriesOf(tree: Tree, node: Node): [number, number][] {
  const values = node.values.slice(0, node.count);
  if (node.level > 0) return values.flatMap((child) => entriesOf(tree, tree.nodes[child]));
  return values.map((value, i) => [node.keys[i], value]);
}

export default defineWorkload({
  summary: 'A B+tree of 4 KB nodes: threads fill it, or read and update a drifting hot spot.',
  threads: 16,
  options: {
    stage: choice(['insert-only', 'read-update'], 'Fill an empty tree, or read and update a full one alike.'),
    keys: integer(16_384, 'Keys inserted.', { min: 1, max: 1_000_000 }),
    order: choice(['increasing', 'random'], 'The order of the keys, which are dealt to the threads in turn.'),
    operations: integer(16_384, 'Reads and updates by all threads together (our value).'),
    hot: integer(64, 'Keys in the hot spot (our value).', { min: 1 }),
    drift: integer(16, 'Operations after which the hot spot moves on by a key (our value).', { min: 1 }),
  },

  setup(heap, { stage, keys, order }) {
    const root = heap.scalar(
      'root',
      pointer(() => Node),
      heap.alloc(Node),
    );
    const tree: Tree = { root, nodes: [] };
    const payloads = Array.from({ length: keys }, (_, key) => key); // What the tree should hold.
    const arrivals = order === 'random' ? permutation(heap, keys) : [...payloads.keys()];
    if (stage === 'read-update') for (const key of arrivals) insert(heap, tree, key, key);
    return { tree, arrivals, payloads };
  },

  async thread(t, { tree, arrivals, payloads }, { stage, keys, operations, hot, drift }) {
    const total = stage === 'insert-only' ? keys : operations;
    for (let i = t.id; i < total; i += t.threads) {
      t.work(20); // Choose a key.
      if (stage === 'insert-only') {
        await t.transaction('insert', () => insert(t, tree, arrivals[i], arrivals[i]));
        continue;
      }
      const key = (Math.floor(i / drift) + t.random(hot)) % keys;
      if (t.chance(0.5)) {
        const payload = await t.transaction('read', () => {
          const [leaf, slot] = locate(t, tree, key);
          return leaf.values[slot];
        });
        assert.equal(payload, payloads[key]);
      } else {
        await t.transaction('update', () => {
          const [leaf, slot] = locate(t, tree, key);
          leaf.values[slot] = keys + i; // A blind write, as in the paper.
        });
        payloads[key] = keys + i;
      }
    }
  },

  verify: ({ tree, payloads }) =>
    assert.deepEqual(entriesOf(tree, tree.root.value as Node), [...payloads.entries()]),
});
