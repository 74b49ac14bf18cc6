import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('a commit takes 3 cycles for each written line, and overlaps with others', () => {
  const threads = ['[ r(z) w(a*4) ]', '[ r(y) w(k*4) ]'];
  expect(play('ideal-lazy', threads)).toMatchObject({ cycles: 5 * 146 + 12, breakdown: { committing: 24 } });
  expect(play('ideal-lazy:line-cycles=0', threads).cycles).toBe(5 * 146);
});

test('validation takes no time: a reader is hit in the cycle in which the writer reaches its commit', () => {
  const times: number[] = [];
  const observers = [{ onAbort: ({ time }) => void times.push(time) }];
  expect(play('ideal-lazy', ['[ w(a) 854 ]', '300 [ r(a) 2000 ]'], { observers }).abortsByThread).toEqual([
    0, 1,
  ]);
  expect(times).toEqual([1000]);
});

test('unlike ideal TCC, it can overflow', () => {
  const threads = ['[ w(0x40040*5:8192) ]'];
  expect(play('ideal-lazy', threads)).toMatchObject({ fallbacks: 1, abortsByCause: { capacity: 1 } });
  expect(play('tcc:ideal=on', threads).aborts).toBe(0);
});
