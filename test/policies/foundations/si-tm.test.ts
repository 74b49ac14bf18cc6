import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('two blind writes of a word conflict, as they do not under overlaytm', () => {
  const threads = ['[ w(a) 1000 ]', '300 [ w(a) ]'];
  expect(play('si-tm', threads).abortsByThread).toEqual([1, 0]);
  expect(play('overlaytm', threads).aborts).toBe(0);
});

test('two words of a line conflict by line only', () => {
  const threads = ['[ w(a+8) 1000 ]', '300 [ w(a) ]'];
  expect(play('si-tm', threads).aborts).toBe(0);
  expect(play('si-tm:granularity=line', threads).aborts).toBe(1);
});

test('a commit flushes its lines, so the next read of one misses', () => {
  const threads = ['[ w(a) w(b) ] r(a)'];
  const committed = 20 + 2 * 146 + 40;
  expect(play('overlaytm:retries=none', threads).cycles).toBe(committed + 1);
  expect(play('si-tm:retries=none', threads).cycles).toBe(committed + (2 + 40) + 46);
  expect(play('si-tm:retries=none,commit-cycles=0', threads).cycles).toBe(committed - 20 + (2 + 40) + 46);
});

test('a line that a plain store left dirty is forwarded, with no version query', () => {
  expect(play('si-tm:retries=none', ['w(a)', '1000 [ r(a) ]']).cycles).toBe(1020 + 37);
});
