import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('the holder aborts, where logtm would stall the requester', () => {
  const threads = ['[ 100 r(a) 1000 ]', '500 [ w(a) ]'];
  expect(play('requester-wins', threads)).toMatchObject({ abortsByThread: [1, 0], nacks: 0 });
  expect(play('logtm', threads).aborts).toBe(0);
});

describe('limits', () => {
  test('a fifth written line in a four-way set falls back at once', () => {
    expect(play('requester-wins', ['[ w(0x40040*4:8192) ]']).aborts).toBe(0);
    expect(play('requester-wins', ['[ w(0x40040*5:8192) ]'])).toMatchObject({
      aborts: 1,
      fallbacks: 1,
      abortsByCause: { capacity: 1 },
    });
  });

  test('read lines may leave until the overflow set is full', () => {
    const threads = ['[ r(0x40040*6:8192) ]'];
    expect(play('requester-wins:overflow-set=2', threads).aborts).toBe(0);
    expect(play('requester-wins:overflow-set=1', threads).abortsByCause.capacity).toBe(1);
  });

  test('a line in the overflow set still conflicts', () => {
    const run = play('requester-wins', ['[ r(0x40040*6:8192) 2000 ]', '2000 w(0x40040)']);
    expect(run.abortsByCause.conflict).toBe(1);
  });

  test.each(['lock', 'hourglass', 'serialize-on-killer', 'none'])(
    'with fallback=%s a system call takes the lock, which aborts a bystander',
    (fallback) => {
      expect(play(`requester-wins:fallback=${fallback}`, ['[ 500 syscall ]', '[ r(b) 5000 ]'])).toMatchObject(
        {
          fallbacks: 1,
          abortsByCause: { syscall: 1, 'fallback-lock': 1 },
        },
      );
    },
  );
});

describe('a long reader among short writers', () => {
  const threads = ['[ r(a) 3000 ]', '[ w(a) ] 1500 '.repeat(40), '[ r(z) 100000 ]'];

  test('takes the lock after 12 aborts, or as many as are set', () => {
    expect(play('requester-wins', threads.slice(0, 2))).toMatchObject({
      fallbacks: 1,
      perThread: [{ aborts: 12 }, {}],
    });
    expect(play('requester-wins:retries=3', threads).abortsByThread[2]).toBe(1);
  });

  test('takes the hourglass, which aborts no bystander', () => {
    const run = play('requester-wins:fallback=hourglass,retries=3', threads);
    expect(run).toMatchObject({ fallbacks: 0, counters: { hourglassTurns: 1 } });
    expect([run.abortsByThread[0], run.abortsByThread[2]]).toEqual([3, 0]);
  });

  test('starves without a fallback', () => {
    const run = play('requester-wins:fallback=none', threads);
    expect(run.fallbacks).toBe(0);
    expect(run.abortsByThread[0]).toBeGreaterThan(12);
  });
});

test('serialize-on-killer ends friendly fire', () => {
  const threads = ['[ w(a) 2000 ]', '500 [ w(a) 2000 ]'];
  expect(play('requester-wins:fallback=serialize-on-killer', threads)).toMatchObject({
    abortsByThread: [1, 0],
    fallbacks: 0,
  });
  expect(play('requester-wins', threads).aborts).toBeGreaterThan(12);
});
