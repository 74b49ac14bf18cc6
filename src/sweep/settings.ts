import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { readJson } from '../machine/json-file.js';
import { findPreset } from '../machine/presets.js';
import { isPolicyFile, parseSpec } from '../policies/spec.js';
import { InputError, messageOf, UsageError } from '../support/errors.js';
import type { OptionValue } from '../support/options.js';
import { suggest } from '../support/suggest.js';
import { LIMITS } from '../trace/events.js';

/** For each option, the values to try. */
export type Axes = Readonly<Record<string, readonly OptionValue[]>>;

/** What a sweep's file holds. */
export interface SweepSettings {
  readonly traces?: readonly string[];
  /** Each is recorded at every number of `threads`, with every combination of `set`. */
  readonly workloads?: readonly string[];
  readonly threads?: readonly number[];
  readonly set?: Axes;
  readonly policies?: readonly string[];
  /** Each applies to the policies that have it, and do not give it a value themselves. */
  readonly options?: Axes;
  readonly machines?: readonly string[];
  readonly seed?: number;
  readonly runs?: number;
  readonly check?: boolean;
}

/** Runs what reads one setting, and adds to its errors where that setting came from. */
export type Blame = <T>(key: keyof SweepSettings, action: () => T | Promise<T>) => Promise<T>;

export function blameFile(file: string | undefined, keys: readonly string[]): Blame {
  return async (key, action) => {
    try {
      return await action();
    } catch (error) {
      if (!keys.includes(key) || !(error instanceof UsageError || error instanceof InputError)) throw error;
      throw new InputError(`${file}: ${key}: ${error.message}`);
    }
  };
}

type Reader<T> = (value: unknown, place: string) => T;

function refuse(value: unknown, place: string, takes: string): never {
  throw new InputError(`${place} cannot be ${JSON.stringify(value).slice(0, 60)}. It takes: ${takes}.`);
}

function where<T>(takes: string, allows: (value: unknown) => boolean): Reader<T> {
  return (value, place) => (allows(value) ? (value as T) : refuse(value, place, takes));
}

function whole(min: number, max: number): Reader<number> {
  return where(
    `a whole number from ${min} to ${max}`,
    (n) => Number.isInteger(n) && Number(n) >= min && Number(n) <= max,
  );
}

/** One value stands for a list of one. */
function list<T>(read: Reader<T>): Reader<T[]> {
  return (value, place) => {
    if (!Array.isArray(value)) return [read(value, place)];
    if (value.length === 0) refuse(value, place, 'at least one value');
    return value.map((item, at) => read(item, `${place}[${at}]`));
  };
}

const isObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const name = where<string>('a name or a path', (value) => typeof value === 'string' && value.trim() !== '');
const values = list(
  where<OptionValue>('a text, a number, true or false', (value) => typeof value !== 'object'),
);
const axes: Reader<Axes> = (value, place) => {
  const entries = Object.entries(
    where<object>('an object such as {"option": [1, 2]}', isObject)(value, place),
  );
  return Object.fromEntries(entries.map(([key, each]) => [key, values(each, `${place}.${key}`)]));
};

/** Paths in the file start from its folder. */
function readersIn(folder: string): { [K in keyof SweepSettings]-?: Reader<SweepSettings[K]> } {
  const near = (path: string): string => (isAbsolute(path) || folder === '.' ? path : join(folder, path));
  const paths = (isPath: (text: string) => boolean): Reader<string[]> =>
    list((value, place) => {
      const text = name(value, place);
      return isPath(text) ? near(text) : text;
    });
  const policy: Reader<string> = (value, place) => {
    const spec = name(value, place);
    try {
      const { names, settings } = parseSpec(spec);
      // Without a dot or a slash early on, a "+" in the folder's name would split the path.
      const file = (path: string): string =>
        near(path) === path ? path : near(path).replace(/^(?=[^./]*[+:])/, './');
      const members = names.map((member) => (isPolicyFile(member) ? file(member) : member));
      return members.join('+') + (settings.length > 0 ? `:${settings.join(',')}` : '');
    } catch (error) {
      throw new InputError(`${place}: ${messageOf(error)}`);
    }
  };
  const isFile = (text: string): boolean => /[\\/]/.test(text) || existsSync(near(text));
  return {
    traces: paths(isFile),
    workloads: paths((text) => /[\\/.]/.test(text)),
    threads: list(whole(1, LIMITS.threads)),
    set: axes,
    policies: list(policy),
    options: axes,
    machines: paths((text) => !findPreset(text) && (isFile(text) || /\.json$/i.test(text))),
    seed: whole(0, 2 ** 32 - 1),
    runs: whole(1, 10_000),
    check: where('true, false', (value) => typeof value === 'boolean'),
  };
}

export function readSweepFile(path: string): SweepSettings {
  const readers: Record<string, Reader<unknown>> = readersIn(dirname(path));
  const keys = Object.keys(readers);
  const content = where<object>(`an object with any of ${keys.join(', ')}`, isObject)(
    readJson(path),
    `${path}: a sweep`,
  );
  const settings = Object.entries(content).map(([key, value]) => {
    if (!keys.includes(key))
      throw new InputError(`${path}: a sweep has no setting "${key}". ${suggest(key, keys)}`);
    return [key, readers[key](value, `${path}: ${key}`)];
  });
  return Object.fromEntries(settings) as SweepSettings;
}
