import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runOnce } from '../../../src/analysis/replay/run.js';
import { definePolicy } from '../../../src/policies/define.js';
import { compound } from '../../../src/policies/eager/compound.js';
import { fineGrain } from '../../../src/policies/eager/fine-grain.js';
import { storePredictor } from '../../../src/policies/eager/store-predictor.js';
import { strictDeadlock } from '../../../src/policies/eager/strict-deadlock.js';
import { configure } from '../../../src/policies/resolve.js';
import { play, schedule } from '../../helpers/schedule.js';
import { machines, settingsOf, threadTexts } from '../../properties/arbitraries.js';

const mix = (...policies) =>
  policies.reduce((base, { name, options, ownSlots }) =>
    definePolicy({
      name: `${base.name}+${name}`,
      summary: '',
      extends: base,
      options: Object.fromEntries(Object.entries(options).filter(([key]) => !(key in base.options))),
      slots: ownSlots,
    }),
  );

const MIXES = [
  [compound, strictDeadlock, fineGrain],
  [storePredictor, strictDeadlock, fineGrain],
  [compound, storePredictor, strictDeadlock, fineGrain],
].map((policies) => mix(...policies));

test.for(MIXES)('$name has the gain of each part', (definition) => {
  const policy = configure(definition);
  const increments = (offset, rounds) =>
    [
      `[ 100 r(a) 1000 w(a) ] barrier barrier `,
      `300 [ 100 r(a+${offset}) 1000 w(a+${offset}) ] barrier barrier `,
      'barrier w(a) barrier ',
    ].map((text) => text.repeat(rounds));
  expect(play(policy, increments(0, 4)).aborts).toBe(play(policy, increments(0, 1)).aborts);
  expect(play(policy, increments(32, 4)).breakdown.stall).toBe(
    play(policy, increments(32, 1)).breakdown.stall,
  );
  expect(play(policy, ['[ w(c) 5000 ]', '100 [ 1000 r(b) ]', '200 [ w(b) 2000 w(c) ]']).aborts).toBe(0);
});

test('a cycle of reads that C-bits refuse is found', () => {
  const threads = [
    '[ r(a) w(a) ] barrier [ r(a) 1000 r(b) ]',
    '[ r(b) w(b) ] barrier 100 [ 100 r(b) 1000 r(a) ]',
  ];
  expect(play(configure(MIXES[0]), threads).counters.deadlocks).toBe(1);
});

test.for(MIXES)(
  '$name is serializable, and the same without shortcuts',
  { timeout: 300_000 },
  (definition) => {
    const holds = (threads, machine, settings) => {
      const policy = configure(definition, { ...settings, backoff: 'exponential' });
      const experiment = { trace: schedule(...threads), policy, machine };
      const { check, ...run } = runOnce(experiment, 1, { check: true });
      expect(check.serializable).toBe(true);
      expect(runOnce(experiment, 1, { shortcuts: false })).toEqual(run);
    };
    const numRuns = Number(process.env.PROPERTY_RUNS ?? 30);
    fc.assert(fc.property(threadTexts, machines, settingsOf(definition), holds), { numRuns, seed: 1 });
  },
);
