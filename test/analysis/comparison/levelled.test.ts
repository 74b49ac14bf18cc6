import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { levelledOf } from '../../../src/analysis/comparison/levelled.js';
import { diff } from '../../../src/library/diff.js';
import { report } from '../../../src/library/report.js';
import { levellingOf } from '../../../src/policies/levelling.js';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { describeDiff } from '../../../src/report/text/diff.js';
import { sandbox } from '../../helpers/cli.js';
import { schedule } from '../../helpers/schedule.js';

const box = sandbox();
const falselyShared = schedule(...[0, 8, 16, 24].map((at) => `[ r(a+${at}) w(a+${at}) 2000 ] `.repeat(8)));
const policy = ['requester-wins', 'overlaytm'];

test.each([
  ['requester-wins', 'overlaytm', ['granularity', 'backoff', 'release']],
  ['requester-wins', 'overlaytm:granularity=word', ['backoff', 'release']],
  ['requester-wins:backoff=none,release=off', 'overlaytm', ['granularity']],
  ['logtm', 'tcc', ['backoff', 'retries']],
  ['power8:backoff=none', 'si-tm', ['granularity']],
  ['fine-grain:backoff=none,retries=5', 'si-tm', []],
  ['priority', 'requester-wins:retries=5', []],
  ['lock', 'overlaytm', []],
  ['logtm', 'logtm:backoff=none', []],
])('%s and %s are levelled in %j', async (a, b, expected) => {
  const { mismatches } = await levellingOf([a, b]);
  expect(mismatches.map(({ option }) => option)).toEqual(expected);
});

test('the slower side gets the value, unless it is fixed, slower with it, or stuck', async () => {
  const cycles = (a) =>
    a && [
      [a, a],
      [100, 100],
    ];
  const ofA = { helps: 150, harms: 400, sticks: null, fixed: 150 };
  const mismatches = Object.keys(ofA).map((option) => ({
    option,
    a: 'a',
    b: 'b',
    fixed: option === 'fixed' ? 'a' : undefined,
  }));
  const { options } = await levelledOf(cycles(200), mismatches, async (settings) => {
    const [[option, value]] = Object.entries(settings);
    return cycles(value === 'b' ? ofA[option] : 200);
  });
  expect(options).toEqual({ helps: 'b', harms: 'a', sticks: 'a', fixed: 'a' });
  const { levelled } = await diff(falselyShared, { policy: ['power8:backoff=none', 'si-tm'], runs: 1 });
  expect(levelled.options).toEqual({ granularity: 'line' });
});

test('a gain from word granularity is put down to it', async () => {
  const result = await diff(falselyShared, { policy });
  const settings = Object.entries(result.levelled.options).map((entry) => entry.join('='));
  const byHand = await diff(falselyShared, { policy: policy.map((name) => `${name}:${settings.join()}`) });
  const swapped = await diff(falselyShared, { policy: policy.toReversed() });
  expect(swapped.levelled.speedup.mean).toBeCloseTo(1 / result.levelled.speedup.mean, 9);
  expect(byHand.levelled).toBeUndefined();
  expect(result.levelled).toMatchObject({ speedup: byHand.speedup, causes: ['granularity'] });
  expect(describeDiff(result).blocks.join()).toContain('the default of granularity (line in A, word in B)');
});

test('a report says so too, and repeats the options that were set', async () => {
  const options = { policy: ['requester-wins:release=off', 'overlaytm'], timeline: false };
  const page = readFileSync(
    (await report(falselyShared, { ...options, out: `${box.dir}/r.html` })).path,
    'utf8',
  );
  expect(page).toContain('wins with each policy at its own defaults');
  expect(page).toContain('granularity (line in requester-wins, word in overlaytm)');
  expect(page).toContain('--policy requester-wins:release=off');
});

test.each([
  [200, 199, 'none'],
  [200, 170, 'part'],
  [200, 110, 'most'],
  [200, 80, 'reverse'],
  [200, 300, 'hide'],
  [100, 150, 'hide'],
  [200, null, null],
])('a speed-up of %d%% that levels to %s%% is the effect %s', async (given, levelled, effect) => {
  const cycles = (a) =>
    a && [
      [a, a],
      [100, 100],
    ];
  const mismatches = ['x', 'y'].map((option) => ({ option, a: 1, b: 2 }));
  const result = await levelledOf(cycles(given), mismatches, async (some) =>
    cycles(Object.keys(some).length > 1 ? levelled : given),
  );
  // Neither option does anything alone.
  expect(result).toMatchObject({ effect, causes: [] });
});

test.each([
  ['rtm', 'Did you mean "tsx"?'],
  ['RTM', 'Did you mean "tsx"?'],
  ['2pl', 'Did you mean "logtm"?'],
  ['logmt', 'Did you mean "logtm"?'],
  ['tc', 'Did you mean "tcc"?'],
  ['txy', 'Choose from'],
])('the policy %s leads to: %s', async (name, hint) => {
  await expect(resolvePolicy(name)).rejects.toThrow(hint);
});
