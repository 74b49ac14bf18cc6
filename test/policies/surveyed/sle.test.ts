import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('one access bit cannot tell a read from a write, so a reader aborts the owner', () => {
  const threads = ['[ r(b) 5000 ]', '1000 [ r(b) ]'];
  expect(play('sle', threads).abortsByThread).toEqual([1, 0]);
  expect(play('requester-wins', threads).aborts).toBe(0);
});

test('readers of a line that is already shared do not meet', () => {
  expect(play('sle', ['r(b) 1000 [ r(b) 5000 ]', '500 r(b) 2000 [ r(b) ]']).aborts).toBe(0);
});

test('a line that was only read must stay in L1 too', () => {
  const threads = ['[ r(0x40040*5:8192) ]'];
  expect(play('sle', threads)).toMatchObject({ fallbacks: 1, abortsByCause: { capacity: 1 } });
  expect(play('requester-wins', threads).aborts).toBe(0);
});

test('repeated failure takes the lock', () => {
  const run = play('sle:retries=2', ['[ w(b) 5000 ]', '1000 w(b) 2000 w(b)']);
  expect(run).toMatchObject({ aborts: 2, fallbacks: 1 });
});
