import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test.each(['tts', 'queue'])('under a %s lock, even disjoint transactions run in turn', (kind) => {
  const threads = ['[ w(a) 1000 ]', '[ w(b) 1000 ]', '[ w(c) 1000 ]'];
  const run = play(`lock:kind=${kind}`, threads);
  expect(run).toMatchObject({ aborts: 0, fallbacks: 3, breakdown: { good: 3 * 1146 } });
  expect(run.cycles).toBeGreaterThan(3 * 1146);
  expect(play('logtm', threads).cycles).toBe(1146);
});

test('a free lock costs its accesses: test, set and clear, or increment and clear', () => {
  expect(play('lock', ['[ w(a) ]']).cycles).toBe(146 + 1 + 146 + 1);
  expect(play('lock:kind=queue', ['[ w(a) ]']).cycles).toBe(146 + 146 + 1);
});

test('the queue lock serves in order of arrival', () => {
  const order: number[] = [];
  const observers = [{ onCommit: (core) => void order.push(core.id) }];
  play('lock:kind=queue', ['[ 5000 ]', '3000 [ 10 ]', '1000 [ 10 ]', '2000 [ 10 ]'], { observers });
  expect(order).toEqual([0, 2, 3, 1]);
});

test('a release sends every spinner to the lock word, but only the next in a queue to its flag', () => {
  const threads = Array.from({ length: 16 }, () => '[ 1000 ]');
  expect(play('lock', threads).messages).toBeGreaterThan(2 * play('lock:kind=queue', threads).messages);
});
