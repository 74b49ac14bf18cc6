import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { print } from '../io.js';

export default defineCommand({
  summary: "List the machines, or show one's settings",
  rank: 98,
  args: { name: { help: 'A built-in machine, or a JSON file to check and resolve' } },
  flags: { format: formatFlag },
  examples: [
    ['trace machines haswell', 'Every setting, and where it comes from'],
    ['trace machines gems --format json > mine.json', 'A file to edit and give to --machine'],
  ],
  async run({ name, format }) {
    const { findPreset, PRESETS } = await import('../../machine/presets.js');
    const { resolveMachine } = await import('../../machine/settings.js');
    const { describeMachine, listMachines } = await import('../../report/text/machines.js');
    if (name === undefined) print(listMachines(PRESETS.map(({ config }) => config)), format);
    else print(describeMachine(await resolveMachine(name), findPreset(name)), format);
  },
});
