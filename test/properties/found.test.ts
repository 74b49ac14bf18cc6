// Cases that long hunts with the random tests have found.
import { expect, test } from 'vitest';
import { resolvePolicy } from '../../src/policies/resolve.js';
import { play } from '../helpers/schedule.js';

const cache = (size, ways, latency, shared) => ({ size, ways, latency, shared });
const walk = (own) => `r(${own}*2:4096) 1 r(${own}) 20 r(${own}+4096) 20 r(${own})`;

/** The run, which must be the same without shortcuts. */
function bothWays(policy, threads, machine) {
  const run = play(policy, threads, { machine, check: false });
  expect(play(policy, threads, { machine, check: false, shortcuts: false })).toEqual(run);
  return run;
}

test('a willing holder refuses during a commit that cannot fail', async () => {
  const reader = (own) => `[one [phase r(a) ] [phase ${walk(own)} ] ]`;
  const threads = [
    `3 ${reader('0x100000')}`,
    `1 [one r(a) r(a) release(a) ] ${reader('0x102000')}`,
    '300 [one r(a) 2 w(a) ]',
  ];
  const policy = await resolvePolicy(
    'store-predictor+last-touch+tokentm:fast-release=all,store-table=shared',
  );
  const machine = { l1: cache(2048, 2, 1, false), l2: cache(4096, 4, 10, true) };
  expect(bothWays(policy, threads, machine).nacks).toBeGreaterThan(0);
});

test("an overflow that the lock's line causes is not put down to the latest access", () => {
  const threads = ['[ r(a) r(b) 5000 ]', '1000 [ syscall 100 ]'];
  const { abortsByAddress } = bothWays('pre-abort:overflow-set=0', threads, { l1: cache(128, 2, 1, false) });
  expect(abortsByAddress).toMatchObject([{ symbol: 'a', aborts: 1, killerSymbol: null, killerSite: null }]);
});
