import type { LoadedWorkload } from '../../record/load.js';
import type { Output } from '../../report/table.js';
import { textOf } from '../../support/options.js';
import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { print } from '../io.js';

function dataOf({ name, summary, threads, options }: LoadedWorkload): object {
  const described = Object.entries(options).map(([key, { default: value, accepts, help }]) => ({
    name: key,
    default: value,
    accepts,
    help,
  }));
  return { name, summary, threads, options: described };
}

function list(workloads: readonly LoadedWorkload[]): Output {
  const table = {
    columns: [{ key: 'name' }, { key: 'threads' }, { key: 'summary' }],
    rows: workloads.map(({ name, threads, summary }) => ({ name, threads, summary })),
  };
  const hint = "`trace workloads NAME` shows a workload's options, and `trace record NAME` records it.";
  return { data: workloads.map(dataOf), blocks: [table, hint], csv: table };
}

function describe(workload: LoadedWorkload): Output {
  const { name, summary, threads, options, file } = workload;
  const table = {
    columns: [
      { key: 'name', title: 'option' },
      { key: 'default' },
      { key: 'accepts' },
      { key: 'help', title: 'meaning' },
    ],
    rows: Object.entries(options).map(([option, { default: value, accepts, help }]) => ({
      name: option,
      default: textOf(value),
      accepts,
      help,
    })),
  };
  const blocks = [
    summary ? `${name}: ${summary}` : name,
    table.rows.length > 0 ? table : 'It has no options.',
    `Threads, unless --threads is given: ${threads}. Source: ${file}`,
  ];
  return { data: dataOf(workload), blocks, csv: table };
}

export default defineCommand({
  summary: "List the workloads, or show one's options",
  rank: 95,
  args: { name: { help: 'A built-in workload, or your own .ts file' } },
  flags: { format: formatFlag },
  examples: [['trace workloads bank', 'Its options, and where its source is']],
  async run({ name, format }) {
    const { loadWorkload, workloadNames } = await import('../../record/load.js');
    if (name !== undefined) print(describe(await loadWorkload(name)), format);
    else print(list(await Promise.all(workloadNames().map(loadWorkload))), format);
  },
});
