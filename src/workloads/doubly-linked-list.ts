// The doubly linked list of Herlihy and Moss, "Transactional Memory: Architectural Support for Lock-Free Data
// Structures". `enqueue` makes the accesses of the paper's listing, and `dequeue` mirrors it. The two share no
// word unless the list is nearly empty, but `head` and `tail` share any line of more than the paper's 8 bytes.
import assert from 'node:assert/strict';
import { defineWorkload, flag, i32, integer, padded, pointer, struct } from 'htm-trace';
import type { SharedScalar, Thread, Type } from 'htm-trace';

interface Entry {
  next: Entry | null;
  prev: Entry | null;
  value: number;
}
const Entry: Type<Entry> = struct('entry', {
  next: pointer(() => Entry),
  prev: pointer(() => Entry),
  value: i32,
});

type List = Record<'head' | 'tail', SharedScalar<Entry | null>>;

function enqueue(t: Thread, { head, tail }: List, entry: Entry): void {
  const last = t.readExclusive(tail, 'value');
  entry.prev = last;
  t.work(2);
  if (last) last.next = entry;
  else head.value = entry;
  tail.value = entry;
}

function dequeue(t: Thread, { head, tail }: List): Entry | null {
  const first = t.readExclusive(head, 'value');
  t.work(2);
  if (!first) return null;
  const second = first.next;
  t.work(2);
  if (second) second.prev = null;
  else tail.value = null;
  head.value = second;
  return first;
}

export default defineWorkload({
  summary: 'Threads take an entry from the head of a doubly linked list, and put it back at the tail.',
  threads: 32,
  options: {
    moves: integer(32_768, 'Moves in all. Each takes two operations, of which the paper runs 65,536.'),
    entries: integer(64, 'Entries in the list (our value).', { min: 1, max: 1_000_000 }),
    think: integer(10, 'Instructions between two transactions (our value).'),
    padded: flag(false, 'Give the head and the tail a 64-byte line each.'),
  },

  setup(heap, options): List {
    const entries = Array.from({ length: options.entries }, (_, value) => heap.alloc(Entry, { value }));
    entries.forEach((entry, i) => {
      entry.prev = entries[i - 1] ?? null;
      entry.next = entries[i + 1] ?? null;
    });
    const Anchor = options.padded ? padded(pointer(() => Entry)) : pointer(() => Entry);
    return {
      head: heap.scalar('head', Anchor, entries[0]),
      tail: heap.scalar('tail', Anchor, entries.at(-1)),
    };
  },

  async thread(t, list, { moves, think }) {
    for (let i = t.id; i < moves; i += t.threads) {
      let taken;
      do {
        taken = await t.transaction('dequeue', () => dequeue(t, list));
        t.work(think);
      } while (!taken);
      const entry = taken;
      entry.next = entry.prev = null;
      await t.transaction('enqueue', () => enqueue(t, list, entry));
      t.work(think);
    }
  },

  verify({ head, tail }, { entries }) {
    const values = new Set<number>();
    let last: Entry | null = null;
    for (let entry = head.value; entry; last = entry, entry = entry.next) {
      assert.equal(entry.prev, last);
      values.add(entry.value);
    }
    assert.equal(tail.value, last);
    assert.equal(values.size, entries);
  },
});
