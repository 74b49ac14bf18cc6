import { expect, test } from 'vitest';
import { guessesOf } from '../../helpers/guesses.js';
import { play } from '../../helpers/schedule.js';

// The first gap lets a stalled rival in before an aborted attempt reads again.
const INCREMENT = '[ 100 r(a) 1000 w(a) ]';
const LOOKUP = '[ r(a) 1000 ]';

test('two increments collide only once', () => {
  const threads = [0, 100].map((start) => `${start} ${INCREMENT} barrier `.repeat(4));
  expect(play('store-predictor', threads).aborts).toBe(1);
  expect(play('logtm', threads).aborts).toBe(4);
});

test('figures 6 and 7: after one insertion, lookups in opposite orders deadlock for ever', () => {
  const threads = [
    `[ r(a) w(a) r(b) w(b) ] [ r(a) r(b) ] barrier ${'[ r(a) 1000 r(b) ] barrier '.repeat(3)}`,
    `barrier ${'100 [ 100 r(b) 1000 r(a) ] barrier '.repeat(3)}`,
  ];
  expect(play('store-predictor', threads).abortsByThread).toEqual([0, 3]);
  expect(play('compound', threads).aborts).toBe(0);
});

test('with a table for each core, the others learn nothing', () => {
  const threads = [`${INCREMENT} barrier`, `barrier ${LOOKUP}`, `barrier 300 ${LOOKUP}`];
  expect(play('store-predictor:store-table=shared', threads).breakdown.stall).toBeGreaterThan(600);
  expect(play('store-predictor', threads).breakdown.stall).toBe(0);
});

test('scores against real writes, not the W bit that it set itself', () => {
  const threads = [`[ w(a) ] ${INCREMENT} ${INCREMENT} ${LOOKUP} ${LOOKUP}`];
  expect(guessesOf('store-predictor', threads)).toEqual([
    [false, true],
    [true, true],
    [true, false],
    [true, false],
  ]);
  expect(play('store-predictor', threads).counters).toMatchObject({
    storePredictorEntries: 1,
    predictedStores: 3,
  });
});
