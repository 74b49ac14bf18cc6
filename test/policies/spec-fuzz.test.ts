import fc from 'fast-check';
import { expect, it } from 'vitest';
import { loadPolicies } from '../../src/policies/catalog.js';
import { openOptionsOf } from '../../src/policies/define.js';
import { resolvePolicy } from '../../src/policies/resolve.js';
import { InputError, UsageError } from '../../src/support/errors.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 800);
const ODD = ['', ' ', ':', ',', '=', '+', '.', '/', '\\', '\0', '\n', '.ts', '__proto__', 'constructor', 'é'];
const VALUES = [
  '0',
  '-0',
  '1',
  '2',
  '8',
  '64',
  '1024',
  '.5',
  '1e3',
  '1e+2',
  '1e-7',
  '1e999',
  'on',
  'false',
  'none',
];

it('any text is a policy whose spec resolves to the same again, or a clear error', async () => {
  const policies = await loadPolicies();
  const plausible = fc.array(fc.constantFrom(...policies), { minLength: 1, maxLength: 2 }).chain((chosen) => {
    const settings = chosen
      .flatMap((policy) => Object.entries(openOptionsOf(policy)))
      .map(([key, option]) =>
        fc
          .oneof(fc.constantFrom(...VALUES), fc.constantFrom(...option.accepts.split(/,? /)))
          .map((value) => `${key}=${value}`),
      );
    const names = chosen.map(({ name }) => name).join('+');
    return fc
      .array(fc.oneof(fc.constant('x=1'), ...settings), { maxLength: 2 })
      .map((list) => (list.length > 0 ? `${names}:${list}` : names));
  });
  const mangled = fc
    .tuple(plausible, fc.nat(60), fc.nat(3), fc.constantFrom(...ODD))
    .map(([text, at, cut, odd]) => text.slice(0, at) + odd + text.slice(at + cut));
  const noise = fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...ODD) }));

  let withOptions = 0;
  const property = fc.asyncProperty(fc.oneof(plausible, mangled, noise), async (text) => {
    const policy = await resolvePolicy(text).catch((error) => {
      if (!(error instanceof UsageError || error instanceof InputError)) throw error;
    });
    if (!policy) return;
    const again = await resolvePolicy(policy.spec);
    // As JSON, where -0 is 0.
    const summary = ({ name, spec, options }) => JSON.stringify({ name, spec, options });
    expect(summary(again)).toBe(summary(policy));
    if (policy.spec.includes('=')) withOptions++;
  });
  await fc.assert(property, { seed: 1, numRuns: RUNS });
  expect(withOptions).toBeGreaterThan(10);
});
