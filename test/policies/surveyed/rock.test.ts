import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('the 33rd store overflows, however few lines they are on', () => {
  const threads = ['[ w(0x40000*33:8) ]'];
  expect(play('rock', threads)).toMatchObject({ fallbacks: 1, counters: { storeQueueOverflows: 1 } });
  expect(play('requester-wins', threads).aborts).toBe(0);
  expect(play('rock', ['[ w(0x40000*32:8) w(0x40000*32:8) ]']).aborts).toBe(0);
});

test('read lines must stay in L1, and written ones need not', () => {
  expect(play('rock', ['[ r(0x40000*5:8192) ]']).abortsByCause.capacity).toBe(1);
  expect(play('rock', ['[ w(0x40000*5:8192) ]']).aborts).toBe(0);
});

test('a commit locks its written lines, and only those', () => {
  const slow = 'rock:drain-cycles=1000';
  const committer = '[ r(b) w(a) w(a+8) ]';
  const locked = play(slow, [committer, '1000 r(a)']);
  expect(locked).toMatchObject({ aborts: 0, breakdown: { committing: 20 + 2 * 1000 } });
  expect(locked.breakdown.stall).toBeGreaterThan(1000);
  expect(play('requester-wins', [committer, '1000 r(a)']).breakdown.stall).toBe(0);
  expect(play(slow, [committer, '1000 w(b)'])).toMatchObject({
    aborts: 0,
    breakdown: { stall: 0 },
    check: { serializable: true },
  });
});

test('before the commit, a request aborts the writer', () => {
  expect(play('rock', ['[ w(a) 2000 ]', '1000 r(a)']).abortsByThread).toEqual([1, 0]);
});
