// PROPERTY_RUNS=500 PROPERTY_SEED=7 npx vitest run test/properties/order hunts further.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { StuckError } from '../../src/engine/watchdog.js';
import type { Policy } from '../../src/policies/define.js';
import { play, POLICIES } from '../helpers/schedule.js';
import { legalCombinations, machines, settingsOf } from './arbitraries.js';
import { holds } from './invariants.js';
import { orderedTexts } from './ordered-runs.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 12);
const seed = Number(process.env.PROPERTY_SEED ?? 1);
const threads = orderedTexts();

const casesOf = (definition: Policy) =>
  fc.record({
    threads,
    machine: machines,
    settings: settingsOf(definition),
    seed: fc.integer({ min: 1, max: 9 }),
  });

describe('with random waits and locks', { timeout: 120_000 + 100 * numRuns }, () => {
  test.for(POLICIES.map((policy, i) => [policy.name, policy, i] as const))(
    '%s ends, keeps their order, adds up and repeats itself',
    ([, definition, i]) => {
      let ended = 0;
      const property = fc.property(casesOf(definition), (example) => {
        if (holds(definition, example)) ended++;
      });
      // Each policy gets other traces, since the engine is the same for all.
      fc.assert(property, { numRuns, seed: 1000 * seed + i });
      expect(ended).toBeGreaterThan(numRuns / 2);
    },
  );

  test('legal combinations do too', () => {
    const legal = legalCombinations(POLICIES);
    const cases = fc
      .constantFrom(...legal.keys())
      .chain((name) => fc.tuple(fc.constant(name), casesOf(legal.get(name)!)));
    let ended = 0;
    const property = fc.property(cases, ([name, example]) => {
      if (holds(legal.get(name)!, example)) ended++;
    });
    fc.assert(property, { numRuns: 4 * numRuns, seed });
    expect(ended).toBeGreaterThan(2 * numRuns);
  });

  test('a run that another order of locks can deadlock ends in order, or the report says so', () => {
    let stuck = 0;
    const policies = fc.constantFrom('lock', 'requester-wins', 'tcc');
    const property = fc.property(orderedTexts({ waitsForAny: true }), policies, (texts, policy) => {
      try {
        expect(play(policy, texts).check).toMatchObject({ serializable: true });
      } catch (error) {
        if (!(error instanceof StuckError)) throw error;
        stuck++;
        expect(error.message).toMatch(/waits for thread \d.* to unlock 0x/);
        expect(error.message).toMatch(/waits for a signal from thread \d/);
        expect(error.message).toContain('may come from that order');
      }
    });
    fc.assert(property, { numRuns: 200, seed: 1 });
    expect(stuck).toBeGreaterThan(0);
  });
});
