import { defineCommand } from '../command.js';
import { machineFlag, policyFlag, runFlags, runsFlag, traceArg } from '../flags.js';
import { note, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Write an HTML page of findings, figures and rankings',
  description: 'The page is one file, which works offline. Its path is printed.',
  rank: 75,
  args: { trace: { ...traceArg, repeatable: true } },
  flags: {
    policy: { ...policyFlag, repeatable: true },
    baseline: { type: 'string', help: 'The policy that times are divided by', defaultHelp: 'the first' },
    out: {
      type: 'string',
      help: 'The .html file',
      defaultHelp: 'in reports/, named after the traces and policies',
    },
    figures: { type: 'string', help: 'A folder in which to save each figure as SVG, with its data as CSV' },
    timeline: {
      type: 'boolean',
      help: 'Include the timeline, which is most of the size of a page',
      default: true,
    },
    sweep: { type: 'string', help: 'Draw this table of `trace sweep` instead of replaying' },
    ...runFlags,
    machine: { type: 'string', help: machineFlag.help, defaultHelp: machineFlag.default },
    seed: { ...runFlags.seed, default: undefined, defaultHelp: '1' },
    runs: { ...runsFlag, default: undefined, defaultHelp: '5' },
  },
  examples: [
    ['trace report bank --policy logtm --policy overlaytm', 'Two policies on one trace'],
    ['trace report bank counter --policy tcc --baseline lock --figures paper', 'With SVG and CSV files'],
  ],
  async run({ trace, sweep, ...options }) {
    const { UsageError } = await import('../../support/errors.js');
    const { printable } = await import('../../report/format/text.js');
    const { policiesOf, report } = await import('../../library/report.js');
    let result;
    if (sweep === undefined) {
      await policiesOf(options);
      const opened: Awaited<ReturnType<typeof traceFrom>>[] = [];
      for (const reference of trace.length > 0 ? trace : [undefined]) opened.push(await traceFrom(reference));
      result = await withProgress('Replaying', (progress) => report(opened, { ...options, progress }));
    } else {
      const { policy, machine, seed, runs, jobs } = options;
      if ([trace[0], policy[0], machine, seed, runs, jobs].some((given) => given !== undefined)) {
        throw new UsageError(
          '--sweep draws a table and replays nothing. It goes only with --baseline, --out and --figures.',
        );
      }
      result = await (await import('../../library/report-sweep.js')).reportSweep(sweep, options);
    }
    for (const text of [...result.notes, ...result.failures]) note(text);
    if (options.figures !== undefined)
      note(`Saved ${result.figures.length} files of figures and data in ${options.figures}.`);
    process.stdout.write(`${printable(result.path)}\n`);
  },
});
