import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// Lines 8192 bytes apart share a set of the 4-way L1.
test('survives a fifth written line in one set', () => {
  const threads = ['[ w(0x40000*5:8192) ]'];
  expect(play('asf', threads)).toMatchObject({ aborts: 0, counters: { storeQueueLines: 1 } });
  expect(play('requester-wins', threads).abortsByCause.capacity).toBe(1);
});

test.each([
  ['w', 4 + 16],
  ['r', 4 + 32],
])('one set and the queue hold %s of %i lines, in each transaction anew', (op, lines) => {
  expect(play('asf', [`[ ${op}(0x40000*${lines}:8192) ] [ ${op}(0x400000*${lines}:8192) ]`]).aborts).toBe(0);
  expect(play('asf', [`[ ${op}(0x40000*${lines + 1}:8192) ]`]).abortsByCause.capacity).toBe(1);
});

test('a queued line still conflicts', () => {
  expect(play('asf', ['[ w(0x40000*5:8192) 2000 ]', '2000 r(0x40000)']).abortsByCause.conflict).toBe(1);
});
