// After the GEMS microbenchmark Deque with the input "4096ops 128bkoff". As in Tajimi et al., "Isolation-Safe
// Speculative Access Control for Hardware Transactional Memory", a transaction has two phases: it increments
// a shared count, then pushes or pops at either end. The ring buffer, the even mix, the instruction counts
// and the reading of "bkoff" as a pause between operations are ours.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, padded } from 'htm-trace';
import type { SharedArray, SharedScalar } from 'htm-trace';

/** The items run from `left` to just before `right`. One slot stays free, to tell full from empty. */
interface Deque {
  left: SharedScalar<number>;
  right: SharedScalar<number>;
  slots: SharedArray<number>;
}
type End = 'left' | 'right';
const ENDS: End[] = ['left', 'right'];

const after = ({ slots }: Deque, index: number): number => (index + 1) % slots.length;
const before = ({ slots }: Deque, index: number): number => (index + slots.length - 1) % slots.length;

/** False if the deque is full. */
function push(deque: Deque, end: End, item: number): boolean {
  const left = deque.left.value;
  const right = deque.right.value;
  if (after(deque, right) === left) return false;
  deque.slots[end === 'left' ? before(deque, left) : right] = item;
  deque[end].value = end === 'left' ? before(deque, left) : after(deque, right);
  return true;
}

/** Null if the deque is empty. */
function pop(deque: Deque, end: End): number | null {
  const left = deque.left.value;
  const right = deque.right.value;
  if (left === right) return null;
  deque[end].value = end === 'left' ? after(deque, left) : before(deque, right);
  return deque.slots[end === 'left' ? left : before(deque, right)];
}

const sorted = (items: number[]): number[] => items.sort((a, b) => a - b);

export default defineWorkload({
  summary: 'Each transaction increments a shared count, then pushes or pops at either end of a deque.',
  threads: 16,
  options: {
    operations: integer(4096, 'Pushes and pops, shared among the threads.'),
    pause: integer(128, 'The most instructions in the random pause after an operation.'),
    capacity: integer(1024, 'The most items in the deque (our value).', { min: 1, max: 1_000_000 }),
  },

  // The count has a line of its own, so that the two phases touch different lines. The layout is ours.
  setup: (heap, { capacity }) => ({
    count: heap.scalar('count', padded(i32)),
    deque: {
      left: heap.scalar('left', i32),
      right: heap.scalar('right', i32),
      slots: heap.array('slots', i32, capacity + 1),
    },
  }),

  async thread(t, { count, deque }, { operations, pause }) {
    const operate = <T>(change: () => T): PromiseLike<T> =>
      t.transaction('operate', () => {
        t.nested('count', () => count.value++);
        t.work(12); // Choose the operation, call it and wrap the indices.
        return t.nested('change', change);
      });

    const pushed: number[] = [];
    const popped: number[] = [];
    for (const item of t.share(operations)) {
      const end = t.pick(ENDS);
      if (t.chance(0.5)) {
        if (await operate(() => push(deque, end, item))) pushed.push(item);
      } else {
        const taken = await operate(() => pop(deque, end));
        if (taken !== null) popped.push(taken);
      }
      t.work(t.random(pause + 1));
    }
    return { pushed, popped };
  },

  verify({ count, deque }, { operations }, results) {
    assert.equal(count.value, operations);
    const pushed = results.flatMap((result) => result.pushed);
    const found = results.flatMap((result) => result.popped);
    for (let i = deque.left.value; i !== deque.right.value; i = after(deque, i)) found.push(deque.slots[i]);
    assert.deepEqual(sorted(found), sorted(pushed));
  },
});
