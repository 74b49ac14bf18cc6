import type { Slots } from '../engine/slots.js';
import { type OptionValue, parseSettings, resolveOptions, textOf } from '../support/options.js';
import { findCombination } from './catalog.js';
import { disputesOf, labelOf, slotsOf } from './combine.js';
import { lineageOf, openOptionsOf, type Policy } from './define.js';
import { parseSpec } from './spec.js';

/** A policy with every option's value. */
export interface PolicyChoice {
  readonly name: string;
  /** What to give `--policy` for the same again: the name, and the options that differ from their defaults. */
  readonly spec: string;
  readonly options: Readonly<Record<string, OptionValue>>;
  /** Only with users' files: it changes when one of them does, or a local file that one imports. */
  readonly digest?: string;
}

export interface ResolvedPolicy extends PolicyChoice {
  readonly slots: Slots;
}

export function configure(policy: Policy, given: Readonly<Record<string, OptionValue>> = {}): ResolvedPolicy {
  const label = labelOf(policy);
  const open = openOptionsOf(policy);
  const options = resolveOptions(label, open, given);
  const slots = slotsOf(policy, options);
  const disputes = disputesOf(policy);
  for (const [key, refusal] of disputes) if (!Object.hasOwn(given, key)) throw refusal;
  const changed = Object.keys(open).filter((key) => options[key] !== open[key].default || disputes.has(key));
  const settings = changed.map((key) => `${key}=${textOf(options[key])}`).join(',');
  const digest = lineageOf(policy)
    .flatMap((layer) => layer.file?.digest ?? [])
    .join('+');
  const spec = settings ? `${label}:${settings}` : label;
  return { name: policy.name, spec, options, slots, ...(digest && { digest }) };
}

/** Reads what `--policy` takes: names and files joined by `+`, and then `:option=value,option=value`. */
export async function resolvePolicy(spec: string): Promise<ResolvedPolicy> {
  const { names, settings } = parseSpec(spec);
  return configure(await findCombination(names), parseSettings(names.join('+'), settings));
}
