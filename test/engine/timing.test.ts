import { expect, test } from 'vitest';
import { play } from '../helpers/schedule.js';

test('the plain machine takes the cycles that its comment says', () => {
  expect(play('logtm', ['r(a) r(a)']).cycles).toBe(146 + 1);
  expect(play('logtm', ['w(a)', '1000 r(a)']).cycles).toBe(1000 + 37);
  expect(play('logtm', ['r(a)', '200 r(a)', '1000 r(a)']).cycles).toBe(1000 + 46);
});

test("a victim's wasted time ends when it is hit, in the middle of a gap", () => {
  const { abortsByAddress, breakdown } = play('tcc:ideal=on', ['[ r(a) 5000 ]', '1000 w(a)']);
  expect(abortsByAddress).toMatchObject([{ symbol: 'a', aborts: 1, wastedCycles: 1000 }]);
  expect(breakdown).toMatchObject({ bad: 1000, aborting: 10 });
});
