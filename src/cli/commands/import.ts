import { basename, join } from 'node:path';
import { defineCommand } from '../command.js';
import { formatFlag } from '../flags.js';
import { note, print, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Make a trace from CSV, gzipped CSV or an Arrow table',
  description: 'The table needs the columns thread, op and address. It may have size, gap, site and symbol.',
  rank: 20,
  args: { file: { help: 'The table to read', required: true } },
  flags: {
    out: { type: 'string', help: "The trace's folder", defaultHelp: "traces/NAME, after the file's name" },
    force: { type: 'boolean', help: 'Replace a different trace in that folder' },
    format: formatFlag,
  },
  examples: [['trace import yada.csv.gz', 'Makes traces/yada']],
  async run({ file, out, force, format }) {
    const { sizeOf } = await import('../../report/trace-info.js');
    const { importFile, traceNameOf } = await import('../../trace/import/file.js');
    const { TRACES_FOLDER } = await import('../../trace/open.js');
    const { writeTrace } = await import('../../trace/writer.js');
    const folder = out ?? join(TRACES_FOLDER, traceNameOf(file));
    const origin = { kind: 'import', file: basename(file) };
    const { name, digest, counts } = await withProgress('Importing', (progress) =>
      writeTrace(folder, origin, (sink) => importFile(file, sink, { progress, note }), { replace: force }),
    );
    const data = { name, folder, digest, ...counts };
    const csv = { columns: Object.keys(data).map((key) => ({ key })), rows: [data] };
    print({ data, blocks: [`Imported ${folder}: ${sizeOf(counts)}.`], csv }, format);
  },
});
