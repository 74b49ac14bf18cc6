import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// Two lines are evicted. A reference to metadata takes 40 cycles and two messages.
const LARGE = '[ w(0x40040*6:8192) 20000 ]';

test('once a transaction has overflowed, every miss of every core reads a pointer', () => {
  const [alone, both] = [
    [LARGE, '5000'],
    [LARGE, '5000 r(0x80080*10)'],
  ];
  const added = (policy: string) => {
    const [before, after] = [play(policy, alone), play(policy, both)];
    return [
      after.messages - before.messages,
      after.breakdown.nonTransactional - before.breakdown.nonTransactional,
    ];
  };
  const [messages, cycles] = added('ltm');
  expect(added('utm')).toEqual([messages + 20, cycles + 400]);
});

test('a commit reads each entry and clears its pointer, even for lines that were only read', () => {
  const threads = ['[ r(0x40040*6:8192) ]'];
  expect(play('utm', threads).breakdown.committing).toBe(2 * 2 * 40);
  expect(play('ltm', threads).breakdown.committing).toBe(0);
});

test('a conflict on an evicted line follows the pointer, and the abort restores the old values', () => {
  const run = play('utm', ['[ 5000 r(0x40040) ]', `100 ${LARGE}`]);
  expect(run).toMatchObject({ abortsByThread: [0, 1], counters: { pointersFollowed: 1 } });
  expect(run.breakdown.aborting).toBe(10 + 2 * 3 * 40);
});

test('transactions that fit run as under ltm, unless every miss is checked', () => {
  const threads = ['[ w(a) r(b) 500 ]', '100 [ r(a) ]'];
  expect(play('utm', threads).breakdown).toEqual(play('ltm', threads).breakdown);
  expect(play('utm:pointer-checks=always', threads).counters.pointerChecks).toBe(3);
});
