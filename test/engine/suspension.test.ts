import { expect, test } from 'vitest';
import { definePolicy } from '../../src/policies/define.js';
import { logtm } from '../../src/policies/foundations/logtm.js';
import { overlaytm } from '../../src/policies/foundations/overlaytm.js';
import { configure } from '../../src/policies/resolve.js';
import { play } from '../helpers/schedule.js';

const suspending = (parent) =>
  configure(definePolicy({ name: 's', summary: '', extends: parent, slots: () => ({ suspends: true }) }));

test('two suspended attempts that wait for each other do not deadlock', () => {
  const text = '[ r(a) 500 suspend w(a) resume ]';
  const { commits, abortsByThread } = play(suspending(logtm), [text, text]);
  expect(commits).toBe(2);
  expect(abortsByThread[0]).toBe(0);
  expect(abortsByThread[1]).toBeGreaterThan(0);
});

test("an attempt's own suspended store does not fail its validation", () => {
  expect(play(suspending(overlaytm), ['[ r(a+8) suspend w(a+8) resume w(a) ]', 'r(a)']).aborts).toBe(0);
});
