// The microbenchmark with which real chips were measured.
import { defineWorkload, i64, integer, padded, struct } from 'htm-trace';

const Line = padded(struct('line', { word: i64 }));

export default defineWorkload({
  summary: 'Transactions that only read, or only write, each of some shared lines.',
  options: {
    readers: integer(0, 'Threads that read. The others write.'),
    lines: integer(1, 'Lines that a transaction touches.', { min: 1 }),
    transactions: integer(2000, 'Transactions of each thread.'),
  },

  setup: (heap, { lines }) => heap.array('lines', Line, lines, () => ({ word: 0 })),

  async thread(t, lines, { readers, transactions }) {
    for (let i = 0; i < transactions; i++) {
      await t.transaction('probe', () => {
        for (const line of lines) {
          if (t.id < readers) void line.word;
          else line.word = i;
        }
      });
      t.work(20);
    }
  },
});
