import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('figures 1 and 2: the middle of a chain of waits does not abort', () => {
  const threads = ['[ w(c) 5000 ]', '100 [ 1000 r(b) ]', '200 [ 100 w(b) 2000 w(c) ]'];
  expect(play('logtm', threads).abortsByThread).toEqual([0, 0, 1]);
  expect(play('strict-deadlock', threads).aborts).toBe(0);
});

test.each([
  ['detector', [1, 0, 0, 0]],
  ['most-conflicts', [0, 1, 0, 0]],
  ['youngest', [0, 0, 1, 0]],
])('figure 3: a cycle of three costs one abort, of the %s', (victim, aborts) => {
  // Thread 0 closes the cycle. Thread 3 is younger than all and waits for thread 1, but is not on the cycle.
  const run = play(`strict-deadlock:victim=${victim}`, [
    '[ 100 w(a) 3000 w(b) ]',
    '100 [ 100 w(b) w(d) 2000 w(c) ]',
    '200 [ 100 w(c) 1000 w(a) ]',
    '300 [ 1000 r(d) ]',
  ]);
  expect(run.abortsByThread).toEqual(aborts);
  expect(run.counters).toMatchObject({ deadlocks: 1, longDeadlocks: 1 });
  expect(run.abortsByAddress.map(({ symbol }) => symbol)).toEqual(['bca'[aborts.indexOf(1)]]);
});

test('section 4.4: a wait that has ended is cleared along the whole chain', () => {
  // 3 waits for 2, 2 for 1, and 1 for 0. Long after 0 has committed, its next transaction waits for 3.
  const run = play('strict-deadlock:stale-bits=abort', [
    '[ w(a) 3000 ] 1000 [ w(d) ]',
    '[ w(b) 500 w(a) 5000 ]',
    '[ w(c) 1000 w(b) ]',
    '[ w(d) 1500 w(c) ]',
  ]);
  expect([run.aborts, run.counters.staleAlarms]).toEqual([0, 0]);
});

test('a bit that returns before the news of a commit aborts only if asked to', () => {
  const threads = ['[ w(a) 3000 ] [ w(b) ]', '[ w(b) 500 w(a) ]'];
  const ignored = play('strict-deadlock', threads);
  expect([ignored.aborts, ignored.counters.staleAlarms]).toEqual([0, 1]);
  expect(play('strict-deadlock:stale-bits=abort', threads).abortsByThread).toEqual([1, 0]);
});

test('finds a cycle through more than 32 cores', () => {
  const line = (i) => `0x${(0x40000 + 64 * (i % 40)).toString(16)}`;
  const threads = Array.from({ length: 40 }, (_, i) => `${i} [ 200 w(${line(i)}) 1000 w(${line(i + 1)}) ]`);
  const run = play('strict-deadlock:victim=youngest', threads);
  expect(run.abortsByThread).toEqual([...Array(39).fill(0), 1]);
  expect(run.counters.hardwareBits).toBe(2 * 40 * 40);
});
