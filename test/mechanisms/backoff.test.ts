import { expect, test } from 'vitest';
import { policyOf } from '../helpers/schedule.js';

/** The longest pause after each of the first aborts. */
function longestPauses(spec: string, writesInPlace = true, aborts = [1, 2, 3, 30]) {
  const sim = {
    random: { below: (bound) => Math.max(0, bound - 1) },
    mechanisms: { protocol: { writesInPlace } },
    spend: (_core, _bucket, cycles) => cycles,
  };
  const backoff = policyOf(spec).slots.backoff(sim);
  return aborts.map((retries) => backoff.after({ retries }).next().value);
}

test("GEMS's backoff with an undo log is no pause at first, and then some turns of a loop", () => {
  expect(longestPauses('logtm')).toEqual([0, 12, 3 * 12, 65_535 * 12]);
  expect(longestPauses('logtm:backoff-turn=5,backoff-doublings=1')).toEqual([0, 5, 5, 5]);
});

test('with buffered writes it is linear, with no cap', () => {
  expect(longestPauses('adaptive', false)).toEqual([199, 299, 399, 3099]);
});

test('the other kinds take their constants from options', () => {
  expect(longestPauses('logtm:backoff=exponential')).toEqual([63, 127, 255, 32 * 65_536 - 1]);
  expect(longestPauses('logtm:backoff=exponential,backoff-base=1,backoff-doublings=2')).toEqual([1, 3, 3, 3]);
  expect(longestPauses('requester-wins:backoff-step=7')).toEqual([6, 13, 20, 209]);
  expect([1, 2].map(policyOf('lock:lock-backoff=5').slots.lockWindow)).toEqual([10, 20]);
});
