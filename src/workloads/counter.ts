import assert from 'node:assert/strict';
import { defineWorkload, flag, i64, integer } from 'htm-trace';

export default defineWorkload({
  summary: 'Every thread increments one shared counter.',
  options: {
    increments: integer(1000, 'Increments by each thread.'),
    think: integer(100, 'Mean instructions between two increments.'),
    hint: flag(false, 'Read with read-exclusive, as Herlihy and Moss do with LTX.'),
  },

  setup: (heap) => heap.scalar('counter', i64),

  async thread(t, counter, { increments, think, hint }) {
    for (let i = 0; i < increments; i++) {
      await t.transaction('increment', () => {
        counter.value = (hint ? t.readExclusive(counter, 'value') : counter.value) + 1;
      });
      t.work(t.random(2 * think + 1));
    }
  },

  verify: (counter, { increments }, threads) => assert.equal(counter.value, increments * threads.length),
});
