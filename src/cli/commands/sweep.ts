import { UsageError } from '../../support/errors.js';
import { integer, parseSettings } from '../../support/options.js';
import { LIMITS } from '../../trace/events.js';
import { defineCommand } from '../command.js';
import { formatFlag, jobsFlag, machineFlag, policyFlag, runsFlag, seedFlag, traceArg } from '../flags.js';
import { note, print, withProgress } from '../io.js';

/** The first of these that some row has decides the exit status. */
const EXIT_STATUS = { failed: 1, livelock: 4, deadlock: 4, violation: 3 };

const split = (list: string): string[] => list.split(',').map((value) => value.trim());

function axesOf(flag: string, settings: readonly string[]): Record<string, string[]> | undefined {
  const lists = Object.entries(parseSettings(flag, settings));
  return lists.length > 0 ? Object.fromEntries(lists.map(([key, list]) => [key, split(list)])) : undefined;
}

function threadsOf(text: string): number {
  const count = integer(1, '', { min: 1, max: LIMITS.threads });
  const threads = count.parse(text);
  if (threads === undefined)
    throw new UsageError(`--threads cannot be "${text}". It takes: ${count.accepts}.`);
  return threads;
}

export default defineCommand({
  summary: 'Replay every combination of traces, policies, options, machines and seeds',
  description:
    'It writes one table, with a row for each replay. Results are saved as they come, so the same command resumes a sweep that was stopped.',
  rank: 80,
  args: { trace: { ...traceArg, repeatable: true } },
  flags: {
    file: {
      type: 'string',
      help: 'A JSON file of settings. A flag takes the place of the same setting in it',
    },
    policy: { ...policyFlag, repeatable: true },
    option: { type: 'string', help: "Values of a policy's option, as key=a,b,c", repeatable: true },
    workload: { type: 'string', help: 'A workload to record and replay, by name or file', repeatable: true },
    threads: {
      type: 'string',
      help: 'Threads to record it with, as 1,2,4',
      defaultHelp: "the workload's own",
    },
    set: { type: 'string', help: "Values of a workload's option, as key=a,b,c", repeatable: true },
    machine: { type: 'string', help: machineFlag.help, defaultHelp: machineFlag.default, repeatable: true },
    seed: { type: 'integer', help: 'The first seed of the replays', defaultHelp: '1', max: seedFlag.max },
    runs: {
      type: 'integer',
      help: 'How many seeds to run, starting at --seed',
      defaultHelp: '1',
      min: 1,
      max: runsFlag.max,
    },
    check: { type: 'boolean', help: 'Check that each history is serializable' },
    out: {
      type: 'string',
      help: 'The folder for the table and the saved results',
      defaultHelp: 'reports/sweep, or reports/NAME for NAME.json',
    },
    jobs: { ...jobsFlag, defaultHelp: 'one for each core' },
    executor: { type: 'string', help: 'Where the jobs run', choices: ['local', 'slurm'], default: 'local' },
    partition: { type: 'string', help: 'Slurm: the partition' },
    time: { type: 'string', help: "Slurm: each task's time limit, such as 30 or 2:00:00" },
    memory: { type: 'string', help: "Slurm: each task's memory, such as 4G" },
    sbatch: {
      type: 'string',
      help: 'Slurm: another option for sbatch, as --sbatch=--account=lab',
      repeatable: true,
    },
    'jobs-per-task': {
      type: 'integer',
      help: 'Slurm: replays in each task of an array',
      defaultHelp: 'up to 100, fewer on long traces',
      min: 1,
    },
    format: formatFlag,
  },
  examples: [
    [
      'trace sweep bank --policy logtm --policy tcc --option backoff=none,linear --runs 5',
      'Two policies, two backoffs, five seeds',
    ],
    ['trace sweep --workload bank --threads 1,2,4,8,16 --policy logtm', 'A speed-up curve'],
    [
      'trace sweep --file study.json --executor slurm --partition short --time 30',
      'A file of settings, on a cluster',
    ],
  ],
  async run({
    trace,
    policy,
    option,
    workload,
    threads,
    set,
    machine,
    check,
    format,
    'jobs-per-task': jobsPerTask,
    ...rest
  }) {
    const settings = {
      ...rest,
      traces: trace,
      policies: policy,
      options: axesOf('--option', option),
      workloads: workload,
      threads: threads === undefined ? undefined : split(threads).map(threadsOf),
      set: axesOf('--set', set),
      machines: machine,
      check: check || undefined,
      jobsPerTask,
    };
    const { sweep } = await import('../../library/sweep.js');
    const { describeSweep } = await import('../../report/text/sweep.js');
    const { columnsOf } = await import('../../sweep/table.js');
    const result = await withProgress('Sweeping', (progress) => sweep({ ...settings, progress, note }));
    print(describeSweep(result, columnsOf(result.rows)), format);
    process.exitCode = Object.entries(EXIT_STATUS).find(([mark]) =>
      result.rows.some(({ status }) => status === mark),
    )?.[1];
  },
});
