import { basename, join } from 'node:path';
import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { note, print, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Make a trace from CSV, gzipped CSV or an Arrow table',
  description: 'The table needs the columns thread, op and address. It may have size, gap, site and symbol.',
  rank: 20,
  args: { file: { help: 'The table to read, or - for standard input', required: true } },
  flags: {
    out: { type: 'string', help: "The trace's folder", defaultHelp: "traces/NAME, after the file's name" },
    force: { type: 'boolean', help: 'Replace a different trace in that folder' },
    addresses: {
      type: 'string',
      choices: ['hex', 'decimal'],
      help: 'How addresses without 0x are written',
      defaultHelp: 'hex if the first ones have letters',
    },
    encoding: {
      type: 'string',
      help: 'The code page of the text, such as windows-1251 or shift_jis',
      defaultHelp: 'UTF-8 or UTF-16, else windows-1252',
    },
    'keep-thread-ids': { type: 'boolean', help: 'Do not renumber threads: an unused id is an idle thread' },
    salvage: { type: 'boolean', help: 'Keep the whole transactions of a recording that was cut short' },
    format: formatFlag,
  },
  examples: [
    ['trace import yada.csv.gz', 'Makes traces/yada'],
    ['trace import - --out traces/run < run.csv', 'Reads standard input'],
  ],
  async run({ file, out, force, format, addresses, encoding, salvage, 'keep-thread-ids': keepThreadIds }) {
    const { sizeOf } = await import('../../report/text/trace-info.js');
    const { importFile, traceNameOf } = await import('../../trace/import/file.js');
    const { TRACES_FOLDER } = await import('../../trace/open.js');
    const { writeTrace } = await import('../../trace/writer.js');
    const folder = out ?? join(TRACES_FOLDER, traceNameOf(file));
    const options = { note, addresses, encoding, salvage, keepThreadIds };
    const origin = { kind: 'import', file: basename(file) };
    const { name, digest, counts, warnings } = await withProgress('Importing', (progress) =>
      writeTrace(folder, origin, (sink) => importFile(file, sink, { ...options, progress }), {
        replace: force,
      }),
    );
    const data = { name, path: folder, digest, ...counts };
    const csv = { columns: Object.keys(data).map((key) => ({ key })), rows: [data] };
    print({ data: { ...data, warnings }, blocks: [`Imported ${folder}: ${sizeOf(counts)}.`], csv }, format);
  },
});
