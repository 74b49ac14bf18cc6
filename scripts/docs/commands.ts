import { builtInCommands, loadAll } from '../../dist/cli/catalog.js';
import type { Command } from '../../dist/cli/command.js';
import { describeFlag, flagSynopsis, synopsis } from '../../dist/cli/help.js';
import { code, prose, table, isPresent } from './markdown.js';

function section(name: string, command: Command): string[] {
  const { summary, description, args = {}, flags = {}, examples = [] } = command;
  const rows = [
    ...Object.entries(args).map(([key, { help }]) => [code(key.toUpperCase()), prose(help)]),
    ...Object.entries(flags).map(([key, flag]) => [code(flagSynopsis(key, flag)), prose(describeFlag(flag))]),
  ];
  const lines = examples.map(([line, meaning]) => `# ${meaning}\n${line}`);
  return [
    `## ${name}`,
    `${code(`trace ${synopsis(name, command)}`)}: ${prose(summary)}.`,
    description && prose(description),
    rows.length > 0 && table(['argument or flag', 'meaning'], rows),
    lines.length > 0 && ['```sh', ...lines, '```'].join('\n'),
  ].filter(isPresent);
}

export async function commands(): Promise<string[]> {
  const all = await loadAll(builtInCommands());
  const index = all.map(([name, { summary }]) => `- [${code(name)}](#${name}): ${prose(summary)}`);
  return [index.join('\n'), ...all.flatMap(([name, command]) => section(name, command))];
}
