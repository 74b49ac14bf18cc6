import { existsSync, mkdirSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { type AbortLogResult, type AbortRow, logAborts } from '../analysis/attribution/abort-log.js';
import { type Caveats, caveatsOf } from '../analysis/notes/caveats.js';
import { provenanceOf } from '../analysis/replay/replay.js';
import { csvLog } from '../report/text/abort-log.js';
import { InputError, UsageError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { writeWhole } from '../support/files.js';
import { experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';

const FIRST_ROWS = 20;
const ROWS_PER_BATCH = 8192;

export interface AbortLogOptions extends Omit<RunSettings, 'jobs'> {
  readonly policy: string;
  /** A `.csv` or `.arrow` file. It appears only once it is complete. */
  readonly out?: string;
  /** Replace `out` if it exists. */
  readonly force?: boolean;
  /** Called with every abort, in order. */
  readonly onAbort?: (row: AbortRow) => void;
}

type Take = (row: AbortRow) => void;

async function writeLog(out: string, produce: (take: Take) => void): Promise<void> {
  const encoderOf =
    extname(out) === '.csv' ? csvLog : (await import('../report/files/abort-log-arrow.js')).arrowLog;
  onFile('write', out, () => {
    mkdirSync(dirname(out), { recursive: true });
    writeWhole(out, (write) => {
      const encoder = encoderOf(write);
      const rows: AbortRow[] = [];
      produce((row) => {
        if (rows.push(row) === ROWS_PER_BATCH) encoder.add(rows.splice(0));
      });
      if (rows.length > 0) encoder.add(rows);
      encoder.end();
    });
  });
}

/** Replays seed after seed, and streams every abort to a file, a function, or both. */
export async function abortLog(trace: TraceSource, options: AbortLogOptions): Promise<AbortLogResult> {
  const { out, force, onAbort } = options;
  const { seed, runs, progress } = seedsOf(options);
  if (out !== undefined && !['.csv', '.arrow'].includes(extname(out)))
    throw new UsageError(`The log's name must end in .csv or .arrow, and "${out}" does not.`);
  if (out !== undefined && !force && existsSync(out))
    throw new InputError(`${out} exists. To replace it, give --force.`);
  const experiment = await experimentOf(trace, options.policy, options.machine);
  const first: AbortRow[] = [];
  const caveats: Caveats[] = [];
  let aborts = 0;
  const produce = (write?: Take): void => {
    const take: Take = (row) => {
      if (aborts++ < FIRST_ROWS) first.push(row);
      onAbort?.(row);
      write?.(row);
    };
    for (let run = 0; run < runs; run++)
      caveats.push(
        logAborts(experiment, seed + run, take, progress && ((part) => progress((run + part) / runs))),
      );
  };
  if (out === undefined) produce();
  else await writeLog(out, produce);
  return { ...provenanceOf(experiment, seed, runs), aborts, file: out ?? null, first, ...caveatsOf(caveats) };
}
