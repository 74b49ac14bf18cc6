import { basename, join } from 'node:path';
import { DEFAULTS } from '../../record/defaults.js';
import type { Format } from '../../report/format/table.js';
import { counted } from '../../report/format/text.js';
import { UsageError } from '../../support/errors.js';
import { LIMITS, type Trace } from '../../trace/events.js';
import { defineCommand } from '../command.js';
import { formatFlag, seedFlag } from '../flags.js';
import { note, print, withProgress } from '../io.js';

const LIMIT = { type: 'integer', min: 1, max: Number.MAX_SAFE_INTEGER } as const;

function report(
  head: { workload: string; path: string; seed?: number },
  { counts, digest, warnings = [] }: Trace,
  more: object,
  format: Format,
): void {
  const row = { ...head, ...counts, digest };
  const sentence =
    `Recorded ${head.workload} to ${head.path}: ${counted(counts.threads, 'thread')}, ` +
    `${counted(counts.transactions, 'transaction')}, ${counted(counts.events, 'event')}.`;
  const csv = { columns: Object.keys(row).map((key) => ({ key })), rows: [row] };
  for (const warning of warnings) note(`Warning: ${warning}`);
  print({ data: { ...row, ...more, warnings }, blocks: [sentence], csv }, format);
}

function refuse(given: Record<string, boolean>, reason: string): void {
  const flag = Object.keys(given).find((key) => given[key]);
  if (flag) throw new UsageError(`--${flag} ${reason}.`);
}

export default defineCommand({
  summary: 'Run a workload or a program, and record its trace',
  description: 'After --, give a program built with `trace cc` and its arguments.',
  rank: 10,
  args: {
    workload: {
      help: `A name from \`trace workloads\`, or your own .ts file. Without one, ${DEFAULTS.workload}`,
    },
    args: { help: "A program's own arguments", repeatable: true },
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
    'elide-locks': { type: 'boolean', help: "Record a program's lock sections as transactions" },
    elide: {
      type: 'string',
      help: 'Elide just this lock: a variable, an array, or a source line as file.c:12',
      repeatable: true,
    },
    'keep-lock': { type: 'string', help: 'Do not elide this lock, named as for --elide', repeatable: true },
    salvage: { type: 'boolean', help: 'If a program fails or is cut short, keep its whole transactions' },
    'stall-limit': {
      type: 'integer',
      help: 'Give up on a program that makes no progress for this many seconds',
      defaultHelp: String(DEFAULTS.stallSeconds),
      min: 1,
      max: 1_000_000,
    },
    format: formatFlag,
  },
  examples: [
    ['trace record', `The ${DEFAULTS.workload} workload, to traces/${DEFAULTS.workload}`],
    [
      'trace record linked-list --set mix=read-heavy --out traces/reads',
      'A built-in workload with an option',
    ],
    ['trace record queue.ts --threads 32', 'A workload of your own'],
    ['trace record -- ./app -n 1000', 'A program built with `trace cc`, to traces/app'],
    ['trace record --elide-locks --keep-lock log_mutex -- ./app', 'With all its locks elided but one'],
  ],
  async run({ workload: first, args, threads, seed, force, format, ...flags }, command) {
    const {
      'elide-locks': elideLocks,
      elide,
      'keep-lock': keepLocks,
      salvage,
      'stall-limit': stallLimit,
    } = flags;
    if (command) {
      if (first === undefined || command.length !== 1 + args.length) {
        throw new UsageError('record takes either a workload, or -- and then a program.');
      }
      refuse(
        {
          threads: threads !== undefined,
          set: flags.set.length > 0,
          seed: seed !== seedFlag.default,
          'spin-limit': flags['spin-limit'] !== DEFAULTS.spinLimit,
        },
        'is for workloads. A program takes its own arguments, after its name',
      );
      const { recordProgram } = await import('../../record/native/record.js');
      const workload = basename(first);
      const out = flags.out ?? join('traces', workload);
      const limits = { maxEvents: flags['max-events'], stallLimit: stallLimit ?? DEFAULTS.stallSeconds };
      const output = format === 'table' ? 1 : 2;
      const { trace, status } = await recordProgram(command, {
        out,
        force,
        elideLocks,
        elide,
        keepLocks,
        salvage,
        ...limits,
        output,
      });
      return report({ workload, path: out }, trace, { status }, format);
    }
    if (args.length > 0) {
      throw new UsageError(
        `"${args[0]}" is one argument too many for a workload. To record a program, put -- before it.`,
      );
    }
    refuse(
      {
        'elide-locks': elideLocks,
        elide: elide.length > 0,
        'keep-lock': keepLocks.length > 0,
        salvage,
        'stall-limit': stallLimit !== undefined,
      },
      'is for programs, as in: trace record -- ./app',
    );
    const given = first ?? DEFAULTS.workload;
    const { parseSettings } = await import('../../support/options.js');
    const { loadWorkload } = await import('../../record/load.js');
    const { planRecording, recordPlan } = await import('../../record/record.js');
    const set = parseSettings('--set', flags.set);
    const workload = await loadWorkload(given);
    const limits = { spinLimit: flags['spin-limit'], maxEvents: flags['max-events'] };
    const plan = planRecording(workload, { threads, seed, set, ...limits });
    const out = flags.out ?? join('traces', workload.name);
    const trace = await withProgress(`Recording ${workload.name}`, (progress) =>
      recordPlan(plan, { out, force, progress }),
    );

    report({ workload: workload.name, path: out, seed }, trace, { options: plan.options }, format);
  },
});
