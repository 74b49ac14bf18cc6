// An AVL tree of any struct that starts with `links`. Each change returns the new root, and writes no field
// that keeps its value, since a needless write is a needless conflict.
import assert from 'node:assert/strict';
import { i64, pointer } from 'htm-trace';
import type { Thread, Type } from 'htm-trace';

export interface Linked<N> {
  key: number;
  height: number;
  left: N | null;
  right: N | null;
}
type Side = 'left' | 'right';

/** The fields that make a struct a node: `struct('item', { ...links(() => Item), price: i64 })`. */
export function links<N extends object>(node: () => Type<N>): { [K in keyof Linked<N>]: Type<Linked<N>[K]> } {
  return { key: i64, height: i64, left: pointer(node), right: pointer(node) };
}

export function find<N extends Linked<N>>(t: Thread, root: N | null, key: number): N | null {
  let node = root;
  while (node) {
    const here = node.key;
    t.work(3); // Compare and branch twice.
    if (here === key) break;
    node = key < here ? node.left : node.right;
  }
  return node;
}

/** `fresh` has a height of 1, no children, and a key that is not in the tree. */
export function insert<N extends Linked<N>>(root: N | null, fresh: N, key = fresh.key): N {
  if (!root) return fresh;
  return changeChild(root, key < root.key ? 'left' : 'right', (child) => insert(child, fresh, key));
}

export function remove<N extends Linked<N>>(root: N | null, key: number): N | null {
  if (!root) return null;
  const here = root.key;
  if (key !== here) return changeChild(root, key < here ? 'left' : 'right', (child) => remove(child, key));

  const { left, right } = root;
  if (!left || !right) return left ?? right;
  let successor = right;
  for (let next = right.left; next; next = next.left) successor = next;
  successor.right = remove(right, successor.key);
  successor.left = left;
  return rebalance(successor);
}

/** The nodes by key. Throws if the tree is out of order or out of balance. */
export function checkedNodes<N extends Linked<N>>(root: N | null): N[] {
  const nodes: N[] = [];
  function visit(node: N | null): number {
    if (!node) return 0;
    const left = visit(node.left);
    assert(node.key > (nodes.at(-1)?.key ?? -Infinity), 'the keys are out of order');
    nodes.push(node);
    const right = visit(node.right);
    assert(Math.abs(left - right) <= 1, 'the tree is out of balance');
    assert.equal(node.height, 1 + Math.max(left, right));
    return node.height;
  }
  visit(root);
  return nodes;
}

function heightOf(node: Linked<unknown> | null): number {
  return node ? node.height : 0;
}

function changeChild<N extends Linked<N>>(node: N, side: Side, change: (child: N | null) => N | null): N {
  const child = node[side];
  const height = heightOf(child);
  const changed = change(child);
  if (changed !== child) node[side] = changed;
  return heightOf(changed) === height ? node : rebalance(node);
}

function rebalance<N extends Linked<N>>(node: N): N {
  const lean = heightOf(node.left) - heightOf(node.right);
  if (Math.abs(lean) <= 1) return measure(node);
  const [tall, short]: Side[] = lean > 0 ? ['left', 'right'] : ['right', 'left'];
  const child = node[tall] as N;
  if (heightOf(child[short]) > heightOf(child[tall])) node[tall] = rotate(child, short, tall);
  return rotate(node, tall, short);
}

/** Lifts the child on the side `up` into its parent's place. */
function rotate<N extends Linked<N>>(parent: N, up: Side, down: Side): N {
  const child = parent[up] as N;
  parent[up] = child[down];
  child[down] = measure(parent);
  return measure(child);
}

function measure<N extends Linked<N>>(node: N): N {
  const height = 1 + Math.max(heightOf(node.left), heightOf(node.right));
  if (node.height !== height) node.height = height;
  return node;
}
