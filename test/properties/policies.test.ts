// PROPERTY_RUNS=2000 PROPERTY_SEED=7 npx vitest run test/properties -t logtm hunts further.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadPolicies } from '../../src/policies/catalog.js';
import type { Policy } from '../../src/policies/define.js';
import { configure, resolvePolicy } from '../../src/policies/resolve.js';
import { legalCombinations, machines, settingsOf, threadTexts } from './arbitraries.js';
import { holds } from './invariants.js';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 28);
const seed = Number(process.env.PROPERTY_SEED ?? 1);

const POLICIES = await loadPolicies();

const casesOf = (definition: Policy) =>
  fc.record({
    threads: threadTexts,
    machine: machines,
    settings: settingsOf(definition),
    seed: fc.integer({ min: 1, max: 9 }),
  });

describe('on random traces, machines and options', { timeout: 120_000 + 100 * numRuns }, () => {
  test.for(POLICIES.map((policy) => [policy.name, policy] as const))(
    '%s ends, adds up, stays coherent and isolated, and repeats itself',
    ([, definition]) => {
      let ended = 0;
      const property = fc.property(casesOf(definition), (example) => {
        if (holds(definition, example)) ended++;
      });
      fc.assert(property, { numRuns, seed });
      expect(ended).toBeGreaterThan(numRuns / 2);
    },
  );

  test('legal combinations do too, and their specs resolve to the same again', async () => {
    const legal = legalCombinations(POLICIES);
    const cases = fc
      .constantFrom(...legal.keys())
      .chain((name) => fc.tuple(fc.constant(name), casesOf(legal.get(name)!)));
    let ended = 0;
    const property = fc.asyncProperty(cases, async ([name, example]) => {
      if (holds(legal.get(name)!, example)) ended++;
      const { spec, options } = configure(legal.get(name)!, example.settings);
      expect(await resolvePolicy(spec)).toMatchObject({ spec, options });
    });
    await fc.assert(property, { numRuns: 3 * numRuns, seed });
    expect(ended).toBeGreaterThan(numRuns);
  });
});
