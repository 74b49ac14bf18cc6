import type { LoadedWorkload } from '../../record/load.js';
import { briefOptionTable, optionFacts, optionTable } from '../../report/text/options.js';
import type { Output } from '../../report/format/table.js';
import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { print } from '../io.js';

function dataOf({ name, summary, threads, options }: LoadedWorkload): object {
  return { name, summary, threads, options: optionFacts(options) };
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
  const facts = optionFacts(options);
  const blocks = [
    summary ? `${name}: ${summary}` : name,
    facts.length > 0 ? briefOptionTable(facts) : 'It has no options.',
    `Threads, unless --threads is given: ${threads}. Source: ${file}`,
  ];
  return { data: dataOf(workload), blocks, csv: optionTable(facts) };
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
