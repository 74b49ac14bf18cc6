import { expect, test } from 'vitest';
import { play, policyOf } from '../../helpers/schedule.js';

const READER = '[ r(a) 3000 ]';
const WRITERS = '1000 [ w(a) ] '.repeat(40);

test('a transaction that has aborted once wins its conflicts, and a bystander runs on', () => {
  const threads = [READER, WRITERS, '[ r(z) 100000 ]'];
  const run = play('power-tm', threads);
  expect([run.abortsByThread[0], run.abortsByThread[2], run.fallbacks]).toEqual([1, 0, 0]);
  expect(play('requester-wins', threads).abortsByThread[2]).toBe(1);
  expect(play('power-tm:power-after=3', threads).abortsByThread[0]).toBe(3);
});

test('an ordinary requester aborts, and does not stall', () => {
  expect(play('power-tm', [READER, '1000 [ w(a) ] 1000 [ w(a) ]'])).toMatchObject({
    abortsByThread: [1, 1],
    counters: { powerAttempts: 2, powerAborts: 0 },
    breakdown: { stall: 0 },
  });
});

test('there is one token', () => {
  const threads = [READER, READER, '1000 [ w(a) ]'];
  expect(play('power-tm', threads).cycles).toBeGreaterThan(1000 + 2 * 3000);
  expect(play('requester-wins', threads).cycles).toBeLessThan(1000 + 2 * 3000);
});

test('the lock is left for a plain store that aborts the power transaction, capacity and system calls', () => {
  expect(play('power-tm', [READER, '1000 w(a) 1000 w(a)'])).toMatchObject({
    fallbacks: 1,
    counters: { powerAborts: 1 },
  });
  for (const thread of ['[ syscall ]', '[ w(0x40040*5:8192) ]'])
    expect(play('power-tm', [thread])).toMatchObject({
      aborts: 1,
      fallbacks: 1,
      counters: { powerAttempts: 0 },
    });
});

test.for(['retries=3', 'fallback=none'])('refuses %s, which would do nothing', (setting) => {
  expect(() => policyOf(`power-tm:${setting}`)).toThrow(setting.split('=')[0]);
});
