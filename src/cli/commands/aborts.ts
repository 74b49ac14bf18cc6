import { defineCommand } from '../command.js';
import { formatFlag, machineFlag, policyFlag, runsFlag, seedFlag, traceArg } from '../flags.js';
import { note, print, printChunks, traceFrom, withProgress } from '../io.js';

export default defineCommand({
  summary: 'Log every abort, as CSV or Arrow',
  description: 'Without --out, --format csv prints the whole log, and the other formats its first 20 rows.',
  rank: 49,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, required: true },
    out: { type: 'string', help: 'A .csv or .arrow file for the whole log' },
    force: { type: 'boolean', help: 'Replace the file if it exists' },
    machine: machineFlag,
    seed: seedFlag,
    runs: { ...runsFlag, help: 'How many seeds to log, starting at --seed' },
    format: formatFlag,
  },
  examples: [['trace aborts bank --policy logtm --out aborts.arrow', 'A file for Polars or pandas']],
  async run({ trace, format, ...options }) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { abortLog } = await import('../../library/abort-log.js');
    const { describeAbortLog } = await import('../../report/text/abort-log.js');
    await resolvePolicy(options.policy);
    const opened = await traceFrom(trace);
    const log = (out?: string): ReturnType<typeof abortLog> =>
      withProgress('Replaying', (progress) => abortLog(opened, { ...options, out, progress }));
    if (format !== 'csv' || options.out !== undefined)
      return print(describeAbortLog(await log(options.out)), format);

    // A replay cannot wait for a slow pipe, so the log goes by way of a file.
    const { createReadStream, mkdtempSync, openSync, rmSync } = await import('node:fs');
    const { tmpdir } = await import('node:os');
    const { onFile } = await import('../../support/file-errors.js');
    const folder = onFile('write', `a temporary file in ${tmpdir()}`, () =>
      mkdtempSync(`${tmpdir()}/htm-trace-`),
    );
    const path = `${folder}/aborts.csv`;
    let fd: number;
    try {
      describeAbortLog(await log(path)).notes?.forEach(note);
      fd = openSync(path, 'r');
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
    await printChunks(createReadStream(path, { fd, encoding: 'utf8' }));
  },
});
