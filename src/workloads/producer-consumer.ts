// The producer/consumer benchmark of Herlihy and Moss, "Transactional Memory: Architectural Support for
// Lock-Free Data Structures". `dequeue` makes the accesses of the paper's listing, and `enqueue` mirrors it.
// Finding the queue full or empty commits a transaction too, but does not count as an operation.
import assert from 'node:assert/strict';
import { array, defineWorkload, i64, integer, struct } from 'htm-trace';
import type { SharedArray, Thread } from 'htm-trace';

/** After so many it waits longer each time, or it could keep an unfair lock from the thread that it waits for. */
const EAGER_POLLS = 64;

interface Queue {
  deqs: number;
  enqs: number;
  items: SharedArray<number>;
}

function enqueue(t: Thread, queue: Queue, item: number): boolean {
  const tail = t.readExclusive(queue, 'enqs');
  const head = t.readExclusive(queue, 'deqs');
  t.work(3);
  if (tail - head === queue.items.length) return false;
  queue.items[tail % queue.items.length] = item;
  queue.enqs = tail + 1;
  return true;
}

function dequeue(t: Thread, queue: Queue): number | null {
  const tail = t.readExclusive(queue, 'enqs');
  const head = t.readExclusive(queue, 'deqs');
  t.work(3);
  if (head === tail) return null;
  const item = queue.items[head % queue.items.length];
  queue.deqs = head + 1;
  return item;
}

export default defineWorkload({
  summary: 'Half the threads put items into a bounded FIFO buffer, and half take them out.',
  threads: 32,
  options: {
    items: integer(32_768, 'Items in all. Each takes two operations, of which the paper runs 65,536.'),
    capacity: integer(64, 'Items that the buffer holds (our value).', { min: 1, max: 1_000_000 }),
    think: integer(10, 'Instructions between two transactions (our value).'),
  },

  setup(heap, { capacity }) {
    if (heap.threads < 2)
      throw new Error('this workload needs at least 2 threads: a producer and a consumer.');
    const Queue = struct('queue', { deqs: i64, enqs: i64, items: array(i64, capacity) });
    return { queue: heap.struct('queue', Queue), sent: [] as number[], received: [] as number[] };
  },

  async thread(t, { queue, sent, received }, { items, think }) {
    // Even threads produce and odd ones consume. Each side deals the items among its own.
    const produces = t.id % 2 === 0;
    const peers = produces ? Math.ceil(t.threads / 2) : Math.floor(t.threads / 2);
    for (let i = t.id >> 1; i < items; i += peers) {
      let polls = 0;
      const pause = (): void => t.work(think + Math.max(++polls - EAGER_POLLS, 0));
      if (produces) {
        while (!(await t.transaction('enqueue', () => enqueue(t, queue, i)))) pause();
        sent.push(i);
      } else {
        let item;
        while ((item = await t.transaction('dequeue', () => dequeue(t, queue))) === null) pause();
        received.push(item);
      }
      t.work(think);
    }
  },

  verify({ sent, received }, { items }) {
    assert.equal(new Set(received).size, items);
    assert.deepEqual(received, sent);
  },
});
