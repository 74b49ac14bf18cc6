import { basename, join } from 'node:path';
import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { note, print, withProgress } from '../io.js';

export default defineCommand({
  summary: "Make a trace from tables or a tracer's text",
  description:
    "It reads CSV, columns parted by spaces, Arrow, and the text of Pin's pinatrace or Valgrind's Lackey, gzipped or " +
    'not. A table needs the columns op and address, and thread unless each file is one thread. It may have size, ' +
    'gap, site and symbol.',
  rank: 20,
  args: {
    file: { help: 'The files of one trace, or - for standard input', required: true, repeatable: true },
  },
  flags: {
    out: { type: 'string', help: "The trace's folder", defaultHelp: "traces/NAME, after the file's name" },
    force: { type: 'boolean', help: 'Replace a different trace in that folder' },
    columns: {
      type: 'string',
      help: 'The names of the columns in order, such as thread,op,address; _ skips one',
      defaultHelp: "the file's header",
    },
    addresses: {
      type: 'string',
      choices: ['hex', 'decimal'],
      help: 'How addresses without 0x are written',
      defaultHelp: 'hex if the first ones have letters or leading zeros',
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
    ['trace import core*.txt --columns op,address', 'Reads a file for each thread, with no header'],
    ['trace import - --out traces/run < run.csv', 'Reads standard input'],
  ],
  async run({ file: files, out, force, format, 'keep-thread-ids': keepThreadIds, ...reading }) {
    const { sizeOf } = await import('../../report/text/trace-info.js');
    const { importFiles } = await import('../../trace/import/file.js');
    const { traceNameOf } = await import('../../trace/import/file-names.js');
    const { TRACES_FOLDER } = await import('../../trace/locate.js');
    const { writeTrace } = await import('../../trace/writer.js');
    const folder = out ?? join(TRACES_FOLDER, traceNameOf(files));
    const { columns, addresses, encoding, salvage } = reading;
    const options = { note, columns, addresses, encoding, salvage, keepThreadIds };
    const names = files.map((file) => basename(file));
    const origin = { kind: 'import', file: names[0], ...(names.length > 1 ? { files: names } : {}) };
    const { name, digest, counts, warnings } = await withProgress('Importing', (progress) =>
      writeTrace(folder, origin, (sink) => importFiles(files, sink, { ...options, progress }), {
        replace: force,
      }),
    );
    const data = { name, path: folder, digest, ...counts };
    const csv = { columns: Object.keys(data).map((key) => ({ key })), rows: [data] };
    print({ data: { ...data, warnings }, blocks: [`Imported ${folder}: ${sizeOf(counts)}.`], csv }, format);
  },
});
