import { expect, test } from 'vitest';
import { findPolicy } from '../../src/policies/catalog.js';
import { combine } from '../../src/policies/combine.js';
import { definePolicy } from '../../src/policies/define.js';
import { logtm } from '../../src/policies/foundations/logtm.js';
import { configure, resolvePolicy } from '../../src/policies/resolve.js';
import { parseSpec } from '../../src/policies/spec.js';
import { integer } from '../../src/support/options.js';

const variant = (name, { slots = {}, ...rest } = {}) =>
  definePolicy({ name, summary: '', extends: logtm, slots: () => slots, ...rest });
const part = () => () => ({});
const both = (a, b, given = {}) => configure(combine([a, b]), given);

test('single slots come from the member that fills them, and lists from all, in either order', () => {
  const [resolution, tracking, first, second] = [part(), part(), part(), part()];
  const a = variant('a', { slots: { resolution, prediction: [first] } });
  const b = variant('b', { slots: { tracking, prediction: [second] } });
  for (const { slots } of [both(a, b), both(b, a)]) {
    expect(slots).toMatchObject({ resolution, tracking, prediction: [first, second] });
  }
  expect(both(a, b, { predictor: 'load-pc' }).slots.prediction).toHaveLength(3);
});

test('a member overrides one that it extends, but not a sibling', () => {
  const resolution = part();
  const a = variant('a', { slots: { resolution: part() } });
  const child = variant('child', { extends: a, slots: { resolution } });
  expect(both(child, a).slots.resolution).toBe(resolution);
  expect(() => both(child, variant('b', { slots: { resolution: part() } }))).toThrow(
    'b and child cannot be combined: both fill the resolution slot',
  );
});

test('a changed default holds; two that differ must be settled, and then stay in the spec', () => {
  const [a, b] = [variant('a', { defaults: { retries: 4 } }), variant('b', { defaults: { retries: 9 } })];
  expect(both(variant('plain'), b)).toMatchObject({ spec: 'plain+b', options: { retries: 9 } });
  expect(() => both(a, b)).toThrow(
    'a has retries=4 by default, and b has retries=9. Choose, as in a+b:retries=4',
  );
  expect(both(a, b, { retries: 4 }).spec).toBe('a+b:retries=4');
});

test('an option that one member fixes is closed', () => {
  const a = variant('a', { fixes: ['granularity'] });
  expect(() => both(a, variant('b'), { granularity: 'word' })).toThrow('a+b has no option "granularity"');
  expect(() => both(a, variant('b', { defaults: { granularity: 'word' } }))).toThrow(
    'fixes granularity=line',
  );
});

test('two options of one name are refused, unless they are one declaration', () => {
  const options = { size: integer(1) };
  const a = variant('a', { options });
  expect(both(a, variant('b', { options }), { size: 2 }).options.size).toBe(2);
  expect(() => both(a, variant('b', { options: { size: integer(1) } }))).toThrow('named "size"');
});

test('an exclusion holds in both orders, and for policies that extend either side', () => {
  const a = variant('a2', { extends: variant('a', { excludes: { b: 'they share a wire' } }) });
  const b = variant('b2', { extends: variant('b') });
  expect(() => both(a, b)).toThrow('they share a wire');
  expect(() => both(b, a)).toThrow('they share a wire');
});

test.for([
  ['logtm-se+tcc', 'different foundations, logtm and tcc'],
  ['logtm-se+logtm-bcast', 'both fill the tracking slot'],
  ['puno+logtm-bcast', 'every request is broadcast'],
  ['logtm+logtm', 'logtm twice'],
  ['logtm+', 'a policy on each side'],
  ['logtm:retries=1+logtm-se', 'options go after the last policy'],
  ['logtm+logtm-s', 'logtm-se'],
  ['./mine.py', 'ends in .ts'],
])('%s is refused', async ([spec, reason]) => {
  await expect(resolvePolicy(spec)).rejects.toMatchObject({
    name: 'UsageError',
    message: expect.stringContaining(reason),
  });
});

test('a combination that cannot run is not described either', async () => {
  await expect(findPolicy('logtm-se+logtm-bcast')).rejects.toThrow('tracking slot');
});

test('a path may hold the signs that part a spec', () => {
  expect(parseSpec('a+./c++/x:y/mine.ts+b:n=1e+3,m=2')).toEqual({
    names: ['a', './c++/x:y/mine.ts', 'b'],
    settings: ['n=1e+3', 'm=2'],
  });
});
