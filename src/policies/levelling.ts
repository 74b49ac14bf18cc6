import { type OptionValue, parseSettings } from '../support/options.js';
import { findCombination } from './catalog.js';
import { lineageOf, type Policy } from './define.js';
import { configure, type ResolvedPolicy } from './resolve.js';
import { parseSpec } from './spec.js';

type Pair<T> = readonly [T, T];

const COMMON_OPTIONS = ['granularity', 'backoff', 'retries', 'release'];

export type Settings = Record<string, OptionValue>;

/** A common option in which two policies differ, although the user set it in neither. */
export interface Mismatch {
  readonly option: string;
  readonly a: OptionValue;
  readonly b: OptionValue;
  /** The value that one of them cannot leave, if any. */
  readonly fixed: OptionValue | undefined;
}

export interface Levelling {
  readonly mismatches: readonly Mismatch[];
  /** The two policies, both with these values. */
  level(settings: Settings): Pair<ResolvedPolicy>;
}

interface Side {
  readonly policy: Policy;
  readonly given: Record<string, string>;
}

async function sideOf(spec: string): Promise<Side> {
  const { names, settings } = parseSpec(spec);
  return { policy: await findCombination(names), given: parseSettings(names.join('+'), settings) };
}

/** Undefined if the user chose it, or if no value describes what the policy does in its place. */
function defaultOf({ policy, given }: Side, option: string): OptionValue | undefined {
  const replaced = lineageOf(policy).some((layer) => layer.replaced.includes(option));
  // A policy fixes its backoff or its retries only to bring a rule of its own.
  const ownRule = policy.fixed.includes(option) && (option === 'backoff' || option === 'retries');
  return Object.hasOwn(given, option) || replaced || ownRule ? undefined : policy.options[option]?.default;
}

/** Takes the policies as the user typed them: a resolved one no longer says which options were set. */
export async function levellingOf(specs: Pair<string>): Promise<Levelling> {
  const sides = [await sideOf(specs[0]), await sideOf(specs[1])] as const;
  const mismatches = COMMON_OPTIONS.flatMap((option): Mismatch[] => {
    const [a, b] = sides.map((side) => defaultOf(side, option));
    const fixers = sides.filter(({ policy }) => policy.fixed.includes(option));
    if (a === undefined || b === undefined || a === b || fixers.length === 2) return [];
    return [{ option, a, b, fixed: fixers.at(0)?.policy.options[option].default }];
  });
  const levelled = ({ policy, given }: Side, settings: Settings): ResolvedPolicy => {
    const open = Object.entries(settings).filter(([option]) => !policy.fixed.includes(option));
    return configure(policy, { ...given, ...Object.fromEntries(open) });
  };
  return { mismatches, level: (settings) => [levelled(sides[0], settings), levelled(sides[1], settings)] };
}
