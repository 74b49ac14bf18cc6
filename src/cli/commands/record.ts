import { join } from 'node:path';
import { DEFAULTS } from '../../record/defaults.js';
import { LIMITS } from '../../trace/events.js';
import { defineCommand } from '../command.js';
import { formatFlag, seedFlag } from '../flags.js';
import { print, withProgress } from '../io.js';

const LIMIT = { type: 'integer', min: 1, max: Number.MAX_SAFE_INTEGER } as const;

export default defineCommand({
  summary: 'Run a workload and record its trace',
  rank: 10,
  args: {
    workload: {
      help: `A name from \`trace workloads\`, or your own .ts file. Without one, ${DEFAULTS.workload}`,
    },
  },
  flags: {
    threads: {
      type: 'integer',
      help: 'Threads to run',
      defaultHelp: "the workload's own",
      min: 1,
      max: LIMITS.threads,
    },
    seed: seedFlag,
    set: { type: 'string', help: "One of the workload's options, as key=value", repeatable: true },
    out: { type: 'string', help: "The trace's folder", defaultHelp: 'traces/NAME' },
    force: { type: 'boolean', help: 'Replace a different trace in that folder' },
    'spin-limit': {
      ...LIMIT,
      help: 'Give up after this many steps with no await, or with no change to the heap',
      default: DEFAULTS.spinLimit,
    },
    'max-events': { ...LIMIT, help: 'Give up after this many events', default: DEFAULTS.maxEvents },
    format: formatFlag,
  },
  examples: [
    ['trace record', `The ${DEFAULTS.workload} workload, to traces/${DEFAULTS.workload}`],
    [
      'trace record linked-list --set mix=read-heavy --out traces/reads',
      'A built-in workload with an option',
    ],
    ['trace record queue.ts --threads 32', 'A workload of your own'],
  ],
  async run({ workload: given = DEFAULTS.workload, threads, seed, force, format, ...flags }) {
    const { parseSettings } = await import('../../support/options.js');
    const { loadWorkload } = await import('../../record/load.js');
    const { planRecording, recordPlan } = await import('../../record/record.js');
    const set = parseSettings('--set', flags.set);
    const workload = await loadWorkload(given);
    const limits = { spinLimit: flags['spin-limit'], maxEvents: flags['max-events'] };
    const plan = planRecording(workload, { threads, seed, set, ...limits });
    const out = flags.out ?? join('traces', workload.name);
    const { counts, digest } = await withProgress(`Recording ${workload.name}`, (progress) =>
      recordPlan(plan, { out, force, progress }),
    );

    const row = { workload: workload.name, path: out, seed, ...counts, digest };
    const count = (n: number, noun: string): string =>
      `${n.toLocaleString('en-US')} ${noun}${n === 1 ? '' : 's'}`;
    const sentence =
      `Recorded ${workload.name} to ${out}: ${count(counts.threads, 'thread')}, ` +
      `${count(counts.transactions, 'transaction')}, ${count(counts.events, 'event')}.`;
    const csv = { columns: Object.keys(row).map((key) => ({ key })), rows: [row] };
    print({ data: { ...row, options: plan.options }, blocks: [sentence], csv }, format);
  },
});
