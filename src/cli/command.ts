/*
 * A command is the default export of commands/NAME.ts. `trace --help` loads every such file, so they import
 * only this file, flags.ts and io.ts at the top, and `await import()` their work inside `run`.
 *
 *   export default defineCommand({
 *     summary: 'Rank the causes of aborts',
 *     rank: 50,
 *     args: { trace: traceArg },
 *     flags: { top: { type: 'integer', help: 'Rows to show', default: 10, min: 1 }, format: formatFlag },
 *     examples: [['trace rank --top 3', 'The three worst addresses']],
 *     async run({ trace, top, format }) {
 *       const { rank } = await import('../../analysis/rank.js');
 *       print(rank(await traceFrom(trace), top), format);
 *     },
 *   });
 */

/** A positional argument. Only the last may be repeatable. */
export interface Arg {
  readonly help: string;
  readonly required?: boolean;
  /** Its value is then a list, which may be empty unless it is required. */
  readonly repeatable?: boolean;
}

interface ValueFlag<T> extends Arg {
  readonly default?: T;
  /** What happens without the flag, in words, where no fixed default says it. */
  readonly defaultHelp?: string;
}

export interface TextFlag extends ValueFlag<string> {
  readonly type: 'string';
  readonly choices?: readonly string[];
}

export interface NumberFlag extends ValueFlag<number> {
  readonly type: 'integer' | 'number';
  /** 0 unless given. */
  readonly min?: number;
  readonly max?: number;
}

/** `--name` turns it on and `--no-name` off. */
export interface BooleanFlag {
  readonly type: 'boolean';
  readonly help: string;
  readonly default?: boolean;
  /** While it is on, the words after `--` are a program to run, and none of the arguments. */
  readonly takesProgram?: boolean;
}

export type Flag = TextFlag | NumberFlag | BooleanFlag;
export type Args = Readonly<Record<string, Arg>>;
/** Keys are spelt as they are typed: `'dry-run'`. */
export type Flags = Readonly<Record<string, Flag>>;

type One<D> = D extends { choices: readonly (infer Word)[] }
  ? Word
  : D extends { type: 'integer' | 'number' }
    ? number
    : string;

type ValueOf<D> = D extends { type: 'boolean' }
  ? boolean
  : D extends { repeatable: true }
    ? One<D>[]
    : D extends { required: true } | { default: string | number }
      ? One<D>
      : One<D> | undefined;

export type Values<D> = { readonly [K in keyof D]: ValueOf<D[K]> };

export interface Command<A extends Args = Args, F extends Flags = Flags> {
  /** One line for the list of commands, with no full stop. */
  readonly summary: string;
  /** More words, for the command's own help. */
  readonly description?: string;
  /**
   * Its place in the help, lowest first: 10 to 39 for making and reading traces, 40 to 89 for replaying and
   * analysing them, 90 and up for listings.
   */
  readonly rank: number;
  readonly args?: A;
  readonly flags?: F;
  /** Every word that is not one of its own flags goes to its repeatable argument, dashes and all. */
  readonly passThrough?: boolean;
  readonly examples?: readonly (readonly [line: string, meaning: string])[];
  /**
   * To end with a status but no error, such as 3 for a violation, it sets `process.exitCode`. `afterDashes` is
   * the words after `--`, if the line has one; they are among the arguments too.
   */
  run(values: Values<A> & Values<F>, afterDashes?: readonly string[]): void | Promise<void>;
}

type None = Record<never, never>;

export function defineCommand<const A extends Args = None, const F extends Flags = None>(
  command: Command<A, F>,
): Command<A, F> {
  return command;
}
