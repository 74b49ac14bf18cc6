import { screenWidth, wrap } from '../report/format/text.js';
import { type Catalog, loadAll } from './catalog.js';
import type { Command, Flag } from './command.js';

type Entry = readonly [term: string, meaning: string];

const GROUPS = [
  { title: 'Traces', from: -Infinity, below: 40 },
  { title: 'Replay and analysis', from: 40, below: 90 },
  { title: 'Listings', from: 90, below: Infinity },
];

/** A command with its arguments, such as `replay [TRACE]`. */
export function synopsis(name: string, command: Command): string {
  const args = Object.entries(command.args ?? {}).map(([key, arg]) => {
    const word = key.toUpperCase() + (arg.repeatable ? '...' : '');
    return arg.required ? word : `[${word}]`;
  });
  return [name, ...args].join(' ');
}

/** What the help adds in brackets, such as `required` and `default: 1`. */
export function flagNotes(flag: Flag): string[] {
  if (flag.type === 'boolean') return flag.default ? ['on by default'] : [];
  const fallback = flag.defaultHelp ?? flag.default;
  return [
    ...(flag.required ? ['required'] : []),
    ...(flag.repeatable ? ['repeatable'] : []),
    ...(fallback !== undefined ? [`default: ${fallback}`] : []),
  ];
}

export const bracketed = (notes: readonly string[]): string =>
  notes.length > 0 ? ` (${notes.join('; ')})` : '';

/** What the help says of a flag. */
export function describeFlag(flag: Flag): string {
  const choices = flag.type === 'string' && flag.choices ? `: ${flag.choices.join(', ')}` : '';
  return flag.help + choices + bracketed(flagNotes(flag));
}

function widest(entries: readonly Entry[]): number {
  return Math.max(0, ...entries.map(([term]) => term.length));
}

function section(title: string, entries: readonly Entry[], termWidth = widest(entries)): string[] {
  const room = Math.max(30, screenWidth(process.stdout) - termWidth - 4);
  const lines = entries.flatMap(([term, meaning]) =>
    wrap(meaning, room).map((line, i) => `  ${(i === 0 ? term : '').padEnd(termWidth)}  ${line}`),
  );
  return entries.length > 0 ? [[`${title}:`, ...lines].join('\n')] : [];
}

export async function overview(catalog: Catalog): Promise<string> {
  const commands = await loadAll(catalog);
  const entry = ([name, command]: [string, Command]): Entry => [synopsis(name, command), command.summary];
  return [
    'Usage: trace COMMAND [flags]',
    'Replays memory traces under hardware transactional memory policies, and explains every abort.',
    ...GROUPS.flatMap(({ title, from, below }) => {
      const members = commands.filter(([, { rank }]) => rank >= from && rank < below);
      return section(title, members.map(entry), widest(commands.map(entry)));
    }),
    'To begin:\n  trace record\n  trace replay --policy overlaytm',
    "`trace COMMAND --help` lists a command's flags; `trace --version` prints the version.",
  ].join('\n\n');
}

/** What stands for a value, where the flag's own name would say too little. */
const PLACEHOLDERS: Readonly<Record<string, string>> = {
  out: 'PATH',
  figures: 'DIR',
  sweep: 'PATH',
  set: 'KEY=VALUE',
  option: 'KEY=VALUES',
  baseline: 'POLICY',
  by: 'WHAT',
  sort: 'WHAT',
  elide: 'LOCK',
  'keep-lock': 'LOCK',
  sbatch: 'OPTION',
};

/** A flag as it is typed, such as `--seed N`. */
export function flagSynopsis(key: string, flag: Flag): string {
  if (flag.type === 'boolean') return flag.default ? `--[no-]${key}` : `--${key}`;
  return `--${key} ${flag.type === 'string' ? (PLACEHOLDERS[key] ?? key.toUpperCase()) : 'N'}`;
}

export function commandHelp(name: string, command: Command): string {
  const args = Object.entries(command.args ?? {}).map(([key, arg]): Entry => [key.toUpperCase(), arg.help]);
  const flags = Object.entries(command.flags ?? {}).map(([key, flag]): Entry => [
    flagSynopsis(key, flag),
    describeFlag(flag),
  ]);
  const examples = (command.examples ?? []).map(([line, meaning]) => `  # ${meaning}\n  ${line}`);
  const about = [`${command.summary}.`, command.description ?? []].flat().join('\n\n');
  const termWidth = widest([...args, ...flags]);
  return [
    `Usage: trace ${synopsis(name, command)}${flags.length > 0 ? ' [flags]' : ''}`,
    about
      .split('\n')
      .flatMap((line) => wrap(line, screenWidth(process.stdout)))
      .join('\n'),
    ...section('Arguments', args, termWidth),
    ...section('Flags', flags, termWidth),
    ...(examples.length > 0 ? [`Examples:\n${examples.join('\n')}`] : []),
  ].join('\n\n');
}
