// Holds the model against published figures. validate/row.ts says how to write a row.
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { checkWhole, seedsOf } from '../dist/library/experiment.js';
import { UsageError } from '../dist/support/errors.js';
import { runMain } from './main.js';
import { LiveRuns } from './validate/live-runs.js';
import { loadRows, measureRow } from './validate/measure.js';
import { formatted, publish } from './validate/publish.js';
import { Replays } from './validate/replays.js';
import { rowText } from './validate/row-text.js';
import { PROGRAMS } from './validate/sources.js';
import { totalsText } from './validate/totals.js';
import { Traces } from './validate/traces.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CACHE = fileURLToPath(new URL('../reports/validation-cache', import.meta.url));
const MOST_LIVE_SECONDS = 86_400;
const FLAGS = {
  row: { type: 'string', multiple: true, default: [] },
  runs: { type: 'string', default: '10' },
  jobs: { type: 'string', default: `${availableParallelism()}` },
  live: { type: 'string' },
  help: { type: 'boolean' },
} satisfies ParseArgsConfig['options'];
const USAGE = `Usage: npm run validate -- [--row ROW]... [--runs N] [--jobs N] [--live SECONDS] [FOLDER]
The folder has the public programs, built or as traces. With --live, each set-up also runs live once, for at most that long.
With the folder and no --row, it writes docs/model/validation.md, its rows and figure, and the lines of \`trace policies\`.
Otherwise it prints what it could measure.`;

function show(what: string, seconds: number, left: number): void {
  console.error(`${seconds.toFixed(1).padStart(5)} s  ${what} (${left} waiting)`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const all = await loadRows();
  const ids = all.map((row) => `${row.id}`);
  if (values.help) return console.log(`${USAGE}\nRows: ${ids.join(', ')}`);
  if (positionals.length > 1) throw new UsageError('Give one folder that holds all the programs or traces.');
  const unknown = values.row.find((id) => !ids.includes(id));
  if (unknown !== undefined)
    throw new UsageError(`There is no row "${unknown}". The rows: ${ids.join(', ')}.`);
  const jobs = Number(values.jobs);
  const { runs } = seedsOf({ runs: Number(values.runs), jobs });
  const liveSeconds = values.live === undefined ? undefined : Number(values.live);
  if (liveSeconds !== undefined) checkWhole('--live', liveSeconds, 1, MOST_LIVE_SECONDS);
  const chosen = all.filter((row) => values.row.length === 0 || values.row.includes(`${row.id}`));
  // npm runs a script in the project's root, wherever it was called.
  const folder = positionals[0] && resolve(process.env.INIT_CWD ?? '.', positionals[0]);

  const traces = new Traces(CACHE, folder);
  const replays = new Replays(CACHE, jobs, show);
  const liveRuns = liveSeconds === undefined ? undefined : new LiveRuns(traces, jobs, liveSeconds, show);
  const measuring = Promise.all(chosen.map((row) => measureRow(row, { traces, replays, liveRuns, runs })));
  const rows = await measuring.finally(() => Promise.all([replays.close(), liveRuns?.close()]));

  if (folder && values.row.length === 0) {
    const onlyTraces = PROGRAMS.filter((source) => traces.has(source) && !traces.canRun(source)).map(
      ({ name }) => name,
    );
    const files = await publish(ROOT, rows, { runs, model: replays.cache.model, onlyTraces });
    console.log(await formatted(totalsText(rows)));
    console.error(`Wrote ${files.join(', ')}. Build again for \`trace policies\` to print the new lines.`);
  } else {
    console.log(await formatted([...rows.map((row) => rowText(row, runs)), totalsText(rows)].join('\n\n')));
    console.error(
      'docs/model/validation.md is unchanged: only a run of every row with the folder writes it.',
    );
  }
}

await runMain(main);
