import { InputError, UsageError } from '../../support/errors.js';
import { type Option, type Options, resolveOptions, textOf } from '../../support/options.js';
import { BACKOFF_OPTIONS } from '../common.js';
import { definePolicy, openOptionsOf, type Policy } from '../define.js';
import { type Locate, slotsFor } from './adapter.js';
import type { CustomPolicy } from './api.js';

export interface Origin {
  readonly description: string;
  readonly paper?: string;
  /** Only for a user's file. Its `resolve` is not trusted, so its replays are checked. */
  readonly locate?: Locate;
}

export type Refuse = (key: string, cause: string) => never;

export function refuserOf(locate: Locate): Refuse {
  return (key, cause) => {
    throw new InputError(`${locate(key)}: ${cause}`);
  };
}

export const WORD = /^[a-z][\w-]*$/i;

function checkOptions(policy: CustomPolicy, parent: Policy, refuse: Refuse): void {
  for (const [key, option] of Object.entries<Option | undefined>(policy.options ?? {})) {
    if (!WORD.test(key)) refuse('options', `option "${key}" needs a name of letters, digits and hyphens.`);
    if (Object.hasOwn(parent.options, key)) {
      refuse(key, `${parent.name} already has an option "${key}". Rename yours, or use "defaults".`);
    }
    if (typeof option?.parse !== 'function')
      refuse(key, `option "${key}" needs a declaration, such as integer(8).`);
    if (option.parse(textOf(option.default)) !== option.default) {
      refuse(
        key,
        `option "${key}" cannot be ${textOf(option.default)} by default. It takes: ${option.accepts}.`,
      );
    }
  }
}

function defaultsOf(
  { defaults = {} }: CustomPolicy,
  parent: Policy,
  refuse: Refuse,
): CustomPolicy['defaults'] {
  try {
    const values = resolveOptions(parent.name, openOptionsOf(parent), defaults ?? {});
    return Object.fromEntries(Object.keys(defaults ?? {}).map((key) => [key, values[key]]));
  } catch (error) {
    if (error instanceof UsageError) refuse('defaults', error.message);
    throw error;
  }
}

/** Makes a policy of a definition written against the public API. `parent` is the one that it extends. */
export function policyFrom<State, O extends Options>(
  definition: CustomPolicy<State, O>,
  parent: Policy,
  origin: Origin,
): Policy {
  // Its hooks are given only the state and the options that it declares itself.
  const policy = definition as unknown as CustomPolicy;
  const { description, paper, locate = () => policy.name } = origin;
  const refuse = refuserOf(locate);
  if (parent.name !== policy.extends) refuse('extends', `it extends ${policy.extends}, not ${parent.name}.`);
  checkOptions(policy, parent, refuse);
  const keys = Object.keys(policy.options ?? {});
  return definePolicy({
    name: policy.name,
    summary: policy.summary ?? `A variant of ${parent.name}.`,
    description,
    paper,
    extends: parent,
    options: policy.options,
    defaults: defaultsOf(policy, parent, refuse),
    // The built-in pause is gone, so its option would be accepted and do nothing.
    fixes: policy.backoff ? BACKOFF_OPTIONS : [],
    excludes: policy.excludes,
    slots: (values) => ({
      ...slotsFor(policy, Object.freeze(Object.fromEntries(keys.map((key) => [key, values[key]]))), locate),
      resolvedByUser: policy.resolve && origin.locate && true,
    }),
  });
}
