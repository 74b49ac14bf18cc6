import { UsageError } from './errors.js';
import { suggest } from './suggest.js';

export type OptionValue = string | number | boolean;

/** One setting of a policy or a workload. Help texts and reference tables are made from these. */
export interface Option<T extends OptionValue = OptionValue> {
  readonly default: T;
  readonly help: string;
  /** What it accepts, in words. */
  readonly accepts: string;
  /** The value that a text stands for, or undefined if it is none. */
  parse(text: string): T | undefined;
}

export type Options = Readonly<Record<string, Option>>;
export type ValuesOf<O extends Options> = { readonly [K in keyof O]: O[K]['default'] };

/** One of some words; the first is the default. */
export function choice<const T extends string>(words: readonly [T, ...T[]], help = ''): Option<T> {
  return {
    default: words[0],
    help,
    accepts: words.join(', '),
    parse: (text) => words.find((w) => w === text),
  };
}

const FLAG_WORDS = new Map([
  ['on', true],
  ['true', true],
  ['off', false],
  ['false', false],
]);

export function flag(initial: boolean, help = ''): Option<boolean> {
  return { default: initial, help, accepts: 'on, off', parse: (text) => FLAG_WORDS.get(text) };
}

export interface Range {
  readonly min?: number;
  readonly max?: number;
}

function numeric(
  initial: number,
  help: string,
  accepts: string,
  allows: (value: number) => boolean,
): Option<number> {
  const parse = (text: string): number | undefined =>
    /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && allows(Number(text)) ? Number(text) : undefined;
  return { default: initial, help, accepts, parse };
}

export function integer(initial: number, help = '', { min = 0, max = 1e9 }: Range = {}): Option<number> {
  const accepts = `a whole number from ${min} to ${max}`;
  return numeric(initial, help, accepts, (n) => Number.isInteger(n) && n >= min && n <= max);
}

export function real(initial: number, help = '', { min = 0, max = 1e9 }: Range = {}): Option<number> {
  return numeric(initial, help, `a number from ${min} to ${max}`, (n) => n >= min && n <= max);
}

export function powerOfTwo(
  initial: number,
  help = '',
  { min = 1, max = 2 ** 24 }: Range = {},
): Option<number> {
  const accepts = `a power of two from ${min} to ${max}`;
  return numeric(
    initial,
    help,
    accepts,
    (n) => Number.isInteger(n) && n >= min && n <= max && !(n & (n - 1)),
  );
}

/** A bound that `none` lifts. */
export function limit(initial: number | 'none', help = '', range: Range = {}): Option<number | 'none'> {
  const count = integer(0, help, range);
  const parse = (text: string): number | 'none' | undefined => (text === 'none' ? text : count.parse(text));
  return { default: initial, help, accepts: `${count.accepts}, or none`, parse };
}

/** A `limit` as a number. */
export function boundOf(value: number | 'none'): number {
  return value === 'none' ? Infinity : value;
}

/** A value as a user types it. */
export function textOf(value: OptionValue): string {
  return typeof value === 'boolean' ? (value ? 'on' : 'off') : String(value);
}

/** Reads `key=value` texts. `owner` names, in messages, what they belong to. */
export function parseSettings(owner: string, settings: readonly string[]): Record<string, string> {
  const given = new Map<string, string>();
  for (const setting of settings) {
    const at = setting.indexOf('=');
    const key = setting.slice(0, Math.max(at, 0)).trim();
    if (!key) throw new UsageError(`${owner}: "${setting}" is not of the form option=value.`);
    if (given.has(key)) throw new UsageError(`${owner}: option "${key}" is given twice.`);
    given.set(key, setting.slice(at + 1).trim());
  }
  return Object.fromEntries(given);
}

/** Every option's value: the given one, checked, or else its default. */
export function resolveOptions<O extends Options>(
  owner: string,
  options: O,
  given: Readonly<Record<string, OptionValue>>,
): ValuesOf<O> {
  const values = Object.fromEntries(Object.entries(options).map(([key, option]) => [key, option.default]));
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(options, key)) {
      throw new UsageError(`${owner} has no option "${key}". ${suggest(key, Object.keys(options))}`);
    }
    const parsed = options[key].parse(textOf(value));
    if (parsed === undefined) {
      throw new UsageError(
        `${owner}: ${key} cannot be "${textOf(value)}". It takes: ${options[key].accepts}.`,
      );
    }
    values[key] = parsed;
  }
  return values as ValuesOf<O>;
}
