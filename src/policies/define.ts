import type { Slots } from '../engine/slots.js';
import type { Options, ValuesOf } from '../support/options.js';

type None = Record<never, never>;

export interface PolicyDefinition<Own extends Options, Inherited extends Options> {
  readonly name: string;
  /** One sentence, for lists. */
  readonly summary: string;
  /** The mechanism, in a short paragraph. */
  readonly description?: string;
  /** By author and title. */
  readonly paper?: string;
  /** The policy whose options and slots it starts from. */
  readonly extends?: Policy<Inherited>;
  readonly options?: Own;
  /** Other defaults for inherited options. */
  readonly defaults?: Partial<ValuesOf<Inherited>>;
  /** Inherited options that mean nothing here. They keep their defaults, and users cannot set them. */
  readonly fixes?: readonly (keyof Inherited & string)[];
  /** Those of `fixes` whose default does not describe it, so that a comparison cannot level them. */
  readonly replaces?: readonly (keyof Inherited & string)[];
  /** Policies that it cannot be combined with although their slots differ, by name, each with the reason. */
  readonly excludes?: Readonly<Record<string, string>>;
  /** The slots that it fills otherwise. Those that are lists add to the inherited ones. */
  readonly slots: (values: ValuesOf<Own & Inherited>) => Partial<Slots>;
}

/** A choice of mechanisms, with the options that tune them. */
export interface Policy<O extends Options = Options> {
  readonly name: string;
  readonly summary: string;
  readonly description: string;
  readonly paper: string | undefined;
  readonly parent: Policy | undefined;
  /** Its own and the inherited ones, fixed ones included. */
  readonly options: O;
  readonly fixed: readonly string[];
  /** The fixed options that it replaces itself. */
  readonly replaced: readonly string[];
  /** The options that it declares, or gives another default, itself. */
  readonly chosen: readonly string[];
  readonly excludes: Readonly<Record<string, string>>;
  /** For a combination, which has no parent and no slots of its own. */
  readonly members?: readonly Policy[];
  /** For a user's own: its path as it was given, and the digest of the file with those it imports. */
  readonly file?: { readonly path: string; readonly digest: string };
  /** Only the slots that it fills itself. */
  ownSlots(values: ValuesOf<Options>): Partial<Slots>;
}

export function definePolicy<Own extends Options = None, Inherited extends Options = None>(
  definition: PolicyDefinition<Own, Inherited>,
): Policy<Omit<Inherited, keyof Own> & Own> {
  const { name, summary, description = '', paper, extends: parent, defaults = {}, fixes = [] } = definition;
  const changed: Partial<ValuesOf<Options>> = defaults;
  const inherited = Object.entries<Options[string]>(parent?.options ?? {}).map(([key, option]) => [
    key,
    { ...option, default: changed[key] ?? option.default },
  ]);
  return {
    name,
    summary,
    description,
    paper,
    parent,
    // Its own come first in a listing, and win over inherited ones of the same name.
    options: { ...definition.options, ...Object.fromEntries(inherited), ...definition.options },
    fixed: [...(parent?.fixed ?? []).filter((key) => !(key in (definition.options ?? {}))), ...fixes],
    replaced: definition.replaces ?? [],
    chosen: Object.keys({ ...definition.options, ...defaults }),
    excludes: definition.excludes ?? {},
    ownSlots: (values) => definition.slots(values as ValuesOf<Own & Inherited>),
  };
}

/** The policy and those that it extends, the most basic first. For a combination, those of all its members. */
export function lineageOf(policy: Policy): Policy[] {
  if (policy.members) {
    // Hooks run in this order, so it must not depend on the order in which the members were named.
    return [...new Set(policy.members.flatMap(lineageOf))].sort(
      (a, b) => lineageOf(a).length - lineageOf(b).length || (a.name < b.name ? -1 : 1),
    );
  }
  return policy.parent ? [...lineageOf(policy.parent), policy] : [policy];
}

/** The options that a user may set. */
export function openOptionsOf({ options, fixed }: Policy): Options {
  return Object.fromEntries(Object.entries(options).filter(([key]) => !fixed.includes(key)));
}
