import { defineCommand } from '../command.js';
import { traceArg } from '../flags.js';
import { note, printChunks, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Print a trace as CSV',
  description:
    'Importing the CSV gives the same events, with the transactions in their recorded order. On a terminal, control characters in names are spelt out.',
  rank: 25,
  args: { trace: traceArg },
  examples: [['trace export bank | gzip > bank.csv.gz', 'One file to pass on']],
  async run({ trace: reference }) {
    const { csvChunks } = await import('../../trace/export.js');
    const trace = await traceFrom(reference);
    trace.warnings?.forEach(note);
    // A bar would be drawn among the rows on a terminal.
    await withProgress('Exporting', (progress) =>
      printChunks(csvChunks(trace, process.stdout.isTTY ? undefined : progress)),
    );
  },
});
