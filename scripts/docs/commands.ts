import { builtInCommands, loadAll } from '../../dist/cli/catalog.js';
import type { Command, Flag, Flags } from '../../dist/cli/command.js';
import { formatFlag, liveFlags, policyFlag, runFlags, traceArg } from '../../dist/cli/flags.js';
import { bracketed, describeFlag, flagNotes, flagSynopsis, synopsis } from '../../dist/cli/help.js';
import { code, prose, isPresent } from './markdown.js';

/** Described once, and only named under each command that takes them. */
const SHARED: Flags = { policy: policyFlag, ...runFlags, ...liveFlags, format: formatFlag };

type NamedFlag = [key: string, flag: Flag];

const isShared = ([key, flag]: NamedFlag): boolean => SHARED[key]?.help === flag.help;
const item = (term: string, meaning: string): string => `- ${code(term)}: ${prose(meaning)}`;
const flagItem = ([key, flag]: NamedFlag): string => item(flagSynopsis(key, flag), describeFlag(flag));

/** With what this command changes of it, such as its default. */
function sharedFlag([key, flag]: NamedFlag): string {
  const usual = flagNotes(SHARED[key]);
  return code(`--${key}`) + prose(bracketed(flagNotes(flag).filter((note) => !usual.includes(note))));
}

function section(name: string, command: Command): string[] {
  const { summary, description, args = {}, flags = {}, examples = [] } = command;
  const shared = Object.entries(flags).filter(isShared);
  const items = [
    ...Object.entries(args)
      .filter(([, { help }]) => help !== traceArg.help)
      .map(([key, { help }]) => item(key.toUpperCase(), help)),
    ...Object.entries(flags)
      .filter((entry) => !isShared(entry))
      .map(flagItem),
    ...(shared.length > 0 ? [`- Shared: ${shared.map(sharedFlag).join(', ')}`] : []),
  ];
  const lines = examples.map(([line, meaning]) => `# ${meaning}\n${line}`);
  return [
    `## ${name}`,
    `${code(`trace ${synopsis(name, command)}`)}: ${prose(summary)}.`,
    description && prose(description),
    items.join('\n'),
    lines.length > 0 && ['```sh', ...lines, '```'].join('\n'),
  ].filter(isPresent);
}

export async function commands(): Promise<string[]> {
  const all = await loadAll(builtInCommands());
  return [
    `The commands are ${all.map(([name]) => `[${code(name)}](#${name})`).join(', ')}.`,
    '## Shared arguments and flags',
    'Each command below names the shared flags that it takes.',
    [item('TRACE', traceArg.help), ...Object.entries(SHARED).map(flagItem)].join('\n'),
    ...all.flatMap(([name, command]) => section(name, command)),
  ];
}
