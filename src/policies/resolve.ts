import type { Slots } from '../engine/slots.js';
import { type OptionValue, parseSettings, resolveOptions, textOf } from '../support/options.js';
import { findPolicy } from './catalog.js';
import { common } from './common.js';
import { lineageOf, openOptionsOf, type Policy } from './define.js';

/** A policy with every option's value. */
export interface PolicyChoice {
  readonly name: string;
  /** What to give `--policy` for the same again: the name, and the options that differ from their defaults. */
  readonly spec: string;
  readonly options: Readonly<Record<string, OptionValue>>;
}

export interface ResolvedPolicy extends PolicyChoice {
  readonly slots: Slots;
}

export function configure(policy: Policy, given: Readonly<Record<string, OptionValue>> = {}): ResolvedPolicy {
  const open = openOptionsOf(policy);
  const options = resolveOptions(policy.name, open, given);
  const values = {
    ...resolveOptions('', common.options, {}),
    ...resolveOptions('', policy.options, {}),
    ...options,
  };
  const layers = [...new Set([common, ...lineageOf(policy)])].map((layer) => layer.ownSlots(values));
  const slots: Slots = Object.assign({}, ...layers, {
    prediction: layers.flatMap((layer) => layer.prediction ?? []),
    scheduling: layers.flatMap((layer) => layer.scheduling ?? []),
  });
  const changed = Object.keys(open).filter((key) => options[key] !== open[key].default);
  const settings = changed.map((key) => `${key}=${textOf(options[key])}`).join(',');
  return { name: policy.name, spec: settings ? `${policy.name}:${settings}` : policy.name, options, slots };
}

/** Reads `name` or `name:option=value,option=value`. */
export async function resolvePolicy(spec: string): Promise<ResolvedPolicy> {
  const colon = spec.indexOf(':');
  const name = (colon < 0 ? spec : spec.slice(0, colon)).trim();
  return configure(
    await findPolicy(name),
    parseSettings(name, colon < 0 ? [] : spec.slice(colon + 1).split(',')),
  );
}
