import { InputError, messageOf, UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import { packageVersion } from '../support/version.js';
import type { Catalog } from './catalog.js';
import type { Command } from './command.js';
import { commandHelp, overview } from './help.js';
import { note } from './io.js';

const HELP_FLAGS = ['--help', '-h'];

function load(catalog: Catalog, name: string): Promise<Command> {
  if (catalog.names.includes(name)) return catalog.load(name);
  if (name.startsWith('-')) throw new UsageError(`A command must come before ${name}.`);
  throw new UsageError(`There is no command "${name}". ${suggest(name, catalog.names)}`);
}

async function dispatch(catalog: Catalog, [name = 'help', ...words]: readonly string[]): Promise<void> {
  const say = (text: string): void => void process.stdout.write(`${text}\n`);
  if (name === '--version') return say(packageVersion());
  if (name === 'help' || HELP_FLAGS.includes(name)) {
    const topic = words.find((word) => !HELP_FLAGS.includes(word));
    return say(topic ? commandHelp(topic, await load(catalog, topic)) : await overview(catalog));
  }
  const command = await load(catalog, name);
  const dashes = words.indexOf('--');
  const [own, afterDashes] = dashes < 0 ? [words] : [words.slice(0, dashes), words.slice(dashes + 1)];
  if (own.some((word) => HELP_FLAGS.includes(word))) return say(commandHelp(name, command));
  const { parse } = await import('./parse.js');
  await command.run(parse(name, command, words) as Parameters<Command['run']>[0], afterDashes);
}

/** Tells the user what went wrong, and returns the exit status. */
export function reportFailure(error: unknown): number {
  const { name, exitStatus, syscall, stack } = Object(error) as Partial<Record<string, unknown>>;
  // By name, since an error that comes from a worker thread has lost its class.
  const status = typeof exitStatus === 'number' ? exitStatus : name === UsageError.name ? 2 : 1;
  const foreseen = name === InputError.name || name === UsageError.name || exitStatus || syscall;
  note(`trace: ${messageOf(error)}`);
  if (process.env.TRACE_DEBUG && typeof stack === 'string') note(stack);
  else if (!foreseen) note('Run it again with TRACE_DEBUG=1 to see where this happened.');
  return status;
}

/** Runs one command line. It never calls `process.exit`, which would cut output to a pipe short. */
export async function run(catalog: Catalog, words: readonly string[]): Promise<void> {
  try {
    await dispatch(catalog, words);
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code !== 'EPIPE')
      process.exitCode = reportFailure(error);
  }
}
