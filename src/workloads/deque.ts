// The GEMS microbenchmark Deque. A transaction has two phases: it increments a shared count, then pushes or pops at
// either end of a linear array. The instruction counts are ours.
import assert from 'node:assert/strict';
import { defineWorkload, i32, integer, padded } from 'htm-trace';
import type { SharedArray, SharedScalar } from 'htm-trace';

/** Marks fill the array beyond the items. Each end's index is that of its innermost mark. */
interface End {
  index: SharedScalar<number>;
  mark: number;
  /** The way out. */
  step: -1 | 1;
}
const [LEFT_MARK, RIGHT_MARK] = [-1, -2];
const FIRST_ITEMS = 128;
const IDLE_TURNS = 7;
/** The instructions in a turn of the idle loop, which adds up a small array. */
const TURN = 7;

/** False if the items have reached that end of the array. */
function push(slots: SharedArray<number>, { index, step }: End, item: number): boolean {
  const at = index.value;
  if (at === 0 || at === slots.length - 1) return false;
  slots[at] = item;
  index.value = at + step;
  return true;
}

/** Null if the deque is empty, which the other end's mark shows. */
function pop(slots: SharedArray<number>, { index, mark, step }: End): number | null {
  const at = index.value - step;
  const item = slots[at];
  if (item < 0) return null;
  slots[at] = mark;
  index.value = at;
  return item;
}

const sorted = (items: number[]): number[] => items.sort((a, b) => a - b);

export default defineWorkload({
  summary: 'Each transaction increments a shared count, then pushes or pops at either end of a deque.',
  threads: 16,
  options: {
    operations: integer(4096, 'Pushes and pops, shared among the threads.'),
    pause: integer(
      128 * TURN,
      'The most instructions in the random pause after an operation. The papers have 128 idle turns.',
    ),
    capacity: integer(16_384, 'The most items in the deque.', { min: 1, max: 1_000_000 }),
  },

  setup(heap, { capacity, operations }) {
    const items = Array.from({ length: Math.min(FIRST_ITEMS, capacity >> 1) }, (_, i) => operations + i);
    const left = (capacity - items.length) >> 1;
    const ends: End[] = [
      { index: heap.scalar('left', padded(i32), left), mark: LEFT_MARK, step: -1 },
      { index: heap.scalar('right', padded(i32), left + items.length + 1), mark: RIGHT_MARK, step: 1 },
    ];
    const count = heap.scalar('count', padded(i32));
    const slots = heap.array('slots', i32, capacity + 2, (i) =>
      i <= left ? LEFT_MARK : (items[i - left - 1] ?? RIGHT_MARK),
    );
    return { count, ends, slots, items };
  },

  async thread(t, { count, ends, slots }, { operations, pause }) {
    const operate = <T>(change: () => T): PromiseLike<T> =>
      t.transaction('operate', () => {
        t.nested('count', () => count.value++);
        return t.nested('change', () => {
          t.work(12); // Choose the operation and call it.
          const result = change();
          t.work(TURN * t.random(IDLE_TURNS + 1));
          return result;
        });
      });

    const pushed: number[] = [];
    const popped: number[] = [];
    for (const item of t.share(operations)) {
      const end = t.pick(ends);
      if (t.chance(0.5)) {
        if (await operate(() => push(slots, end, item))) pushed.push(item);
      } else {
        const taken = await operate(() => pop(slots, end));
        if (taken !== null) popped.push(taken);
      }
      t.work(t.random(pause + 1));
    }
    return { pushed, popped };
  },

  verify({ count, ends, slots, items }, { operations }, results) {
    assert.equal(count.value, operations);
    const pushed = [...items, ...results.flatMap((result) => result.pushed)];
    const left = slots.slice(ends[0].index.value + 1, ends[1].index.value);
    assert.deepEqual(sorted([...left, ...results.flatMap((result) => result.popped)]), sorted(pushed));
  },
});
