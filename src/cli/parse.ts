import parser from 'yargs-parser';
import { UsageError } from '../support/errors.js';
import { choice, integer, real } from '../support/options.js';
import { suggest } from '../support/suggest.js';
import type { Command, Flag, NumberFlag, TextFlag } from './command.js';
import { synopsis } from './help.js';

/** The parser only splits the words. Left to itself it would read `--seed x` as NaN and the trace `1e3` as 1000. */
function split(command: Command, words: readonly string[]): parser.Arguments {
  const keys = Object.keys(command.flags ?? {});
  const boolean = keys.filter((key) => command.flags?.[key].type === 'boolean');
  const string = keys.filter((key) => !boolean.includes(key));
  const { argv, error } = parser.detailed([...words], {
    boolean,
    string,
    narg: Object.fromEntries(string.map((key) => [key, NaN])),
    configuration: {
      'camel-case-expansion': false,
      'dot-notation': false,
      'parse-numbers': false,
      'parse-positional-numbers': false,
      'short-option-groups': false,
      'unknown-options-as-args': command.passThrough === true,
    },
  });
  if (error) {
    const lacking = /^Not enough arguments following: (.*)$/.exec(error.message)?.[1];
    throw new UsageError(lacking ? `--${lacking} needs a value.` : `${error.message}.`);
  }
  const unknown = Object.keys(argv).find((key) => key !== '_' && !keys.includes(key));
  if (unknown !== undefined && !command.passThrough) throw new UsageError(`Unknown argument: ${unknown}.`);
  return argv;
}

/** Refuses what the parser lets by: a switch given twice, `--check=yes` (to it, false) and `--no-out`. */
function checkSpelling(name: string, command: Command, words: readonly string[]): void {
  const flags = new Map(Object.entries(command.flags ?? {}));
  const seen = new Set<string>();
  for (const word of words) {
    if (word === '--') return;
    const match = /^(--?)([^\d.=-][^=]*)(?:=(.*))?$/s.exec(word);
    if (!match) continue;
    const [, dashes, typed, value] = match;
    const negated = !flags.has(typed) && flags.get(typed.replace(/^no-/, ''))?.type === 'boolean';
    const key = negated ? typed.slice('no-'.length) : typed;
    const flag = dashes === '--' ? flags.get(key) : undefined;
    if (!flag) {
      if (command.passThrough) continue;
      const known = [...flags.keys(), 'help'].map((each) => `--${each}`);
      throw new UsageError(`${name} has no flag ${dashes}${typed}. ${suggest(dashes + typed, known)}`);
    }
    if (flag.type === 'boolean' && value !== undefined) throw new UsageError(`--${typed} takes no value.`);
    if (seen.has(key) && (flag.type === 'boolean' || !flag.repeatable)) {
      throw new UsageError(`--${key} is given twice.`);
    }
    seen.add(key);
  }
}

function readValue(key: string, flag: TextFlag | NumberFlag, text: string): string | number {
  if (text === '') throw new UsageError(`--${key} needs a value.`);
  let option;
  if (flag.type === 'string') {
    if (!flag.choices) return text;
    option = choice([flag.choices[0], ...flag.choices.slice(1)]);
  } else {
    option = (flag.type === 'integer' ? integer : real)(0, '', flag);
  }
  const value = option.parse(text);
  if (value === undefined) throw new UsageError(`--${key} cannot be "${text}". It takes: ${option.accepts}.`);
  return value;
}

function readFlag(name: string, key: string, flag: Flag, given: unknown): unknown {
  if (flag.type === 'boolean') return given ?? flag.default ?? false;
  if (given === undefined) {
    if (flag.required) throw new UsageError(`${name} needs --${key}. ${flag.help}.`);
    return flag.repeatable ? [flag.default ?? []].flat() : flag.default;
  }
  const values = [given].flat().map((text) => readValue(key, flag, String(text)));
  return flag.repeatable ? values : values[0];
}

/** The checked value of each of a command's arguments and flags. */
export function parse(name: string, command: Command, words: readonly string[]): Record<string, unknown> {
  checkSpelling(name, command, words);
  const parsed = split(command, words);
  const rest = parsed._.map(String);
  const takesProgram = Object.entries(command.flags ?? {}).some(
    ([key, flag]) => flag.type === 'boolean' && flag.takesProgram && parsed[key],
  );
  if (takesProgram && words.includes('--')) rest.length -= words.length - words.indexOf('--') - 1;
  const values: Record<string, unknown> = {};
  for (const [key, arg] of Object.entries(command.args ?? {})) {
    const taken = rest.splice(0, arg.repeatable ? rest.length : 1);
    if (arg.required && taken.length === 0) {
      throw new UsageError(`${name} needs ${key.toUpperCase()}. ${arg.help}.`);
    }
    // An unset shell variable must not pass for "the newest trace".
    if (taken.includes('') && !command.passThrough) throw new UsageError(`${key.toUpperCase()} is empty.`);
    values[key] = arg.repeatable ? taken : taken[0];
  }
  if (rest.length > 0) {
    throw new UsageError(`"${rest[0]}" is one argument too many for trace ${synopsis(name, command)}.`);
  }
  for (const [key, flag] of Object.entries(command.flags ?? {})) {
    values[key] = readFlag(name, key, flag, parsed[key]);
  }
  return values;
}
