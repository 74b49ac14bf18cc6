import type { Slots } from '../engine/slots.js';
import { UsageError } from '../support/errors.js';
import { type Option, type OptionValue, resolveOptions, textOf } from '../support/options.js';
import { common } from './common.js';
import { lineageOf, type Policy } from './define.js';

/** What `--policy` calls it. */
export function labelOf(policy: Policy): string {
  return policy.members?.map(labelOf).join('+') ?? policy.file?.path ?? policy.name;
}

function refusal(a: Policy, b: Policy, reason: string): UsageError {
  return new UsageError(`${labelOf(a)} and ${labelOf(b)} cannot be combined: ${reason}.`);
}

/** Those that none of the others extends, and so overrides. */
function lastWord(layers: readonly Policy[]): Policy[] {
  const overrides = (a: Policy, b: Policy): boolean => a !== b && (b === common || lineageOf(a).includes(b));
  return layers.filter((layer) => !layers.some((other) => overrides(other, layer)));
}

function foundationOf(policy: Policy): Policy {
  return lineageOf(policy).find((layer) => layer !== common) ?? common;
}

function checkPair(a: Policy, b: Policy): void {
  if (a.name === b.name) throw refusal(a, b, `that is ${a.name} twice`);
  const [first, second] = [foundationOf(a), foundationOf(b)];
  if (first !== second) {
    throw refusal(a, b, `they build on different foundations, ${first.name} and ${second.name}`);
  }
  const own = lineageOf(a);
  const strangers = lineageOf(b).filter((layer) => !own.includes(layer));
  for (const { excludes } of own) {
    const excluded = strangers.find(({ name }) => Object.hasOwn(excludes, name));
    if (excluded) throw refusal(a, b, excludes[excluded.name].replace(/\.$/, ''));
  }
}

function choosersOf(layers: readonly Policy[], key: string): Policy[] {
  return lastWord(layers.filter((layer) => layer.chosen.includes(key)));
}

function mergedOption(layers: readonly Policy[], members: readonly Policy[], key: string): Option {
  // An inherited option is a copy, which shares its parser with the original.
  const declares = ({ options, parent }: Policy): boolean =>
    Object.hasOwn(options, key) && options[key].parse !== parent?.options[key]?.parse;
  const [declarer, ...others] = lastWord(layers.filter(declares));
  const option = declarer.options[key];
  const rival = others.find((other) => other.options[key].parse !== option.parse);
  if (rival) throw refusal(declarer, rival, `each has an option of its own named "${key}"`);

  const choosers = choosersOf(layers, key);
  const fixers = members.filter((member) => member.fixed.includes(key));
  const valueOf = (policy: Policy): string => `${key}=${textOf(policy.options[key].default)}`;
  for (const fixer of fixers) {
    const other = [...choosers, ...fixers].find((policy) => valueOf(policy) !== valueOf(fixer));
    if (other)
      throw refusal(fixer, other, `the first fixes ${valueOf(fixer)}, and the second has ${valueOf(other)}`);
  }
  return { ...option, default: choosers[0].options[key].default };
}

/** One policy with the mechanisms and the options of all. Their slots are compared later, in `slotsOf`. */
export function combine(members: readonly Policy[]): Policy {
  if (members.length === 1) return members[0];
  members.forEach((a, i) => members.forEach((b, j) => i !== j && checkPair(a, b)));
  const papers = [...new Set(members.flatMap((member) => member.paper ?? []))];
  const combination: Policy = {
    name: members.map((member) => member.name).join('+'),
    summary: `A combination on ${foundationOf(members[0]).name}.`,
    description: members.map(({ name, summary }) => `${name}: ${summary}`).join('\n'),
    paper: papers.join('; ') || undefined,
    parent: undefined,
    options: {},
    fixed: [...new Set(members.flatMap((member) => member.fixed))],
    replaced: [],
    chosen: [],
    excludes: {},
    members,
    ownSlots: () => ({}),
  };
  const layers = lineageOf(combination);
  const keys = new Set(layers.toReversed().flatMap((layer) => layer.chosen));
  const options = [...keys].map((key) => [key, mergedOption(layers, members, key)]);
  return { ...combination, options: Object.fromEntries(options) };
}

/** The options on whose default the members disagree, each with the refusal that is due if none is given. */
export function disputesOf(policy: Policy): Map<string, UsageError> {
  const layers = lineageOf(policy);
  const disputes = new Map<string, UsageError>();
  for (const key of policy.members ? Object.keys(policy.options) : []) {
    const [first, ...others] = choosersOf(layers, key);
    const valueOf = ({ options }: Policy): string => textOf(options[key].default);
    const rival = others.find((other) => valueOf(other) !== valueOf(first));
    if (!rival) continue;
    const values = `${labelOf(first)} has ${key}=${valueOf(first)} by default, and ${labelOf(rival)} has ${key}=${valueOf(rival)}`;
    disputes.set(key, new UsageError(`${values}. Choose, as in ${labelOf(policy)}:${key}=${valueOf(first)}`));
  }
  return disputes;
}

/** Fills each slot from the layer that has the last word on it, and each list from all. */
export function slotsOf(policy: Policy, options: Readonly<Record<string, OptionValue>>): Slots {
  const values = {
    ...resolveOptions('', common.options, {}),
    ...resolveOptions('', policy.options, {}),
    ...options,
  };
  const layers = [...new Set([common, ...lineageOf(policy)])];
  const own = new Map(layers.map((layer) => [layer, layer.ownSlots(values) as Record<string, unknown>]));
  const slots: Record<string, unknown> = { prediction: [], scheduling: [] };
  for (const slot of new Set([...own.values()].flatMap(Object.keys))) {
    const partOf = (layer: Policy): unknown => own.get(layer)?.[slot];
    const fillers = layers.filter((layer) => partOf(layer) !== undefined);
    if (fillers.length === 0) continue;
    if (Array.isArray(partOf(fillers[0]))) {
      slots[slot] = [...new Set(fillers.flatMap(partOf))];
      continue;
    }
    const [first, ...others] = lastWord(fillers);
    const rival = others.find((other) => partOf(other) !== partOf(first));
    if (rival) throw refusal(first, rival, `both fill the ${slot} slot, which holds one mechanism`);
    slots[slot] = partOf(first);
  }
  return slots as unknown as Slots;
}
