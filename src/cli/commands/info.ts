import { defineCommand } from '../command.js';
import { formatFlag, traceArg } from '../flags.js';
import { print, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: "Count a trace's events, transactions, and read and write sets",
  rank: 30,
  args: { trace: traceArg },
  flags: { format: formatFlag },
  examples: [
    ['trace info', 'The newest trace'],
    ['trace info run.csv.gz --format json', 'Every figure, for each static transaction too'],
  ],
  async run({ trace: reference, format }) {
    const { traceInfo } = await import('../../analysis/profile/trace-info.js');
    const { describeTrace } = await import('../../report/text/trace-info.js');
    const trace = await traceFrom(reference);
    print(describeTrace(await withProgress('Counting', (progress) => traceInfo(trace, progress))), format);
  },
});
