import { isDeepStrictEqual } from 'node:util';
import type { MachineConfig } from '../machine/config.js';
import { resolveMachine } from '../machine/settings.js';
import { findCombination } from '../policies/catalog.js';
import { openOptionsOf } from '../policies/define.js';
import { configure, type PolicyChoice } from '../policies/resolve.js';
import { parseSpec } from '../policies/spec.js';
import { UsageError } from '../support/errors.js';
import { type OptionValue, parseSettings, resolveOptions, textOf } from '../support/options.js';
import { suggest } from '../support/suggest.js';
import type { SweptValues } from './row.js';
import type { Axes, Blame } from './settings.js';
import { sweptValue } from './table-reader.js';
import { wholeInWords } from '../support/words.js';

const MAX_JOBS = 1_000_000;

export function checkSize(jobs: number): void {
  if (jobs <= MAX_JOBS) return;
  throw new UsageError(
    `That makes ${wholeInWords(jobs)} jobs or more, and a sweep has at most ${wholeInWords(MAX_JOBS)}. Split it up.`,
  );
}

/** Every combination of values of these keys. The last key varies fastest. */
export function combinations(axes: Axes, keys: readonly string[]): Record<string, OptionValue>[] {
  checkSize(keys.reduce((count, key) => count * axes[key].length, 1));
  return keys.reduce<Record<string, OptionValue>[]>(
    (partial, key) => partial.flatMap((some) => axes[key].map((value) => ({ ...some, [key]: value }))),
    [{}],
  );
}

/** The values of those options that are swept. */
export function sweptOf(axes: Axes, values: Readonly<Record<string, OptionValue>>): SweptValues {
  const keys = Object.keys(axes).filter((key) => Object.hasOwn(values, key));
  return Object.fromEntries(keys.map((key) => [key, sweptValue(textOf(values[key]))]));
}

/** An option that nothing has is a mistake, not an axis with no effect. */
export function requireKnown(axes: Axes, known: readonly string[], owner: string): void {
  for (const [key, values] of Object.entries(axes)) {
    if (!known.includes(key))
      throw new UsageError(
        `No ${owner} of this sweep has an option "${key}". ${suggest(key, [...new Set(known)])}`.trim(),
      );
    if (values.length === 0) throw new UsageError(`Option "${key}" has no value to try.`);
  }
}

export interface SweptPolicy {
  readonly choice: PolicyChoice;
  readonly swept: SweptValues;
}

/** Each policy with each combination of the options that it has. Those that come to the same count once. */
export async function expandPolicies(
  specs: readonly string[],
  axes: Axes,
  blame: Blame,
): Promise<SweptPolicy[]> {
  const bases = await blame('policies', async () => {
    const found = [];
    for (const spec of specs) {
      const { names, settings } = parseSpec(spec);
      const policy = await findCombination(names);
      const given = parseSettings(names.join('+'), settings);
      const open = Object.keys(openOptionsOf(policy));
      const keys = Object.keys(axes).filter((key) => open.includes(key) && !Object.hasOwn(given, key));
      resolveOptions(names.join('+'), openOptionsOf(policy), given);
      found.push({ policy, given, open, keys });
    }
    return found;
  });
  await blame('options', () => {
    requireKnown(
      axes,
      bases.flatMap(({ open }) => open),
      'policy',
    );
    const pinned = Object.keys(axes).find((key) => !bases.some(({ keys }) => keys.includes(key)));
    if (pinned)
      throw new UsageError(`Option "${pinned}" cannot be swept: every policy that has it gives it a value.`);
  });
  const policies = new Map<string, SweptPolicy>();
  for (const { policy, given, keys } of bases) {
    await blame(keys.length > 0 ? 'options' : 'policies', () => {
      for (const values of combinations(axes, keys)) {
        const { name, spec, options, digest } = configure(policy, { ...given, ...values });
        policies.set(spec, { choice: { name, spec, options, digest }, swept: sweptOf(axes, options) });
      }
    });
  }
  return [...policies.values()];
}

export async function resolveMachines(references: readonly string[]): Promise<MachineConfig[]> {
  const machines = new Map<string, MachineConfig>();
  for (const reference of references) {
    const machine = await resolveMachine(reference);
    if (!isDeepStrictEqual(machines.get(machine.name) ?? machine, machine))
      throw new UsageError(
        `Two different machines are called "${machine.name}". Give ${reference} another "name".`,
      );
    machines.set(machine.name, machine);
  }
  return [...machines.values()];
}
