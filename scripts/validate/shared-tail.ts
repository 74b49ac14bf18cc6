// Slist as Horiba et al. describe their run: the end of the list shares a line with data that threads write outside
// transactions. It is for an experiment, since GEMS's program has no such line.
import { defineWorkload, i32, integer, padded, struct } from 'htm-trace';

const Node = struct('node', { key: i32, next: i32, previous: i32 });
/** One fewer than fills its last line. */
const NODES = 63;

export default defineWorkload({
  summary: 'Slow searches of a list whose last line also holds a tally.',
  options: { operations: integer(1024, 'Searches, shared among the threads.') },

  setup: (heap) => ({
    global: heap.scalar('global', padded(i32)),
    counter: heap.scalar('counter', padded(i32)),
    nodes: heap.array('node', Node, NODES + 1, (i) => ({ key: 2 * i })),
  }),

  async thread(t, { global, counter, nodes }, { operations }) {
    const dwell = (variable: typeof global, turns: number): void => {
      for (let i = 0; i < turns; i++) {
        void variable.value;
        t.work(3);
      }
    };
    for (let left = t.share(operations).length; left > 0; left--) {
      const key = t.random(32);
      await t.transaction('search', () => {
        for (let at = 0; at < NODES && nodes[at].key !== key; at++) dwell(global, 275);
        dwell(counter, 200);
        counter.value++;
      });
      // The spare node stands for the neighbouring variable.
      nodes[NODES].key = left;
    }
  },
});
