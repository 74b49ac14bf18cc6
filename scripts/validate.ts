// Holds the model against published figures. validate/row.ts says how to write a row.
import { availableParallelism } from 'node:os';
import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, type ParseArgsConfig } from 'node:util';
import { seedsOf } from '../dist/library/experiment.js';
import { UsageError } from '../dist/support/errors.js';
import { runMain } from './main.js';
import { loadRows, measureRow } from './validate/measure.js';
import { rowText, totalsText } from './validate/page.js';
import { formatted, publish } from './validate/publish.js';
import { Replays, type Replayed } from './validate/replays.js';
import { Traces } from './validate/traces.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const CACHE = fileURLToPath(new URL('../reports/validation-cache', import.meta.url));
const FLAGS = {
  row: { type: 'string', multiple: true, default: [] },
  runs: { type: 'string', default: '10' },
  jobs: { type: 'string', default: `${availableParallelism()}` },
  help: { type: 'boolean' },
} satisfies ParseArgsConfig['options'];
const USAGE = `Usage: npm run validate -- [--row ROW]... [--runs N] [--jobs N] [STAMP_FOLDER]
With the folder and no --row, it writes docs/validation.md, its rows and figure, and the lines of \`trace policies\`.
Otherwise it prints what it could measure.`;

function showReplay({ job, seconds, left }: Replayed): void {
  const what = `${basename(job.trace.path)}, ${job.policy.spec}, seed ${job.seed}`;
  console.error(`${seconds.toFixed(1).padStart(5)} s  ${what} (${left} waiting)`);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const all = await loadRows();
  const ids = all.map((row) => `${row.id}`);
  if (values.help) return console.log(`${USAGE}\nRows: ${ids.join(', ')}`);
  if (positionals.length > 1) throw new UsageError('Give one folder that holds all the STAMP traces.');
  const unknown = values.row.find((id) => !ids.includes(id));
  if (unknown !== undefined)
    throw new UsageError(`There is no row "${unknown}". The rows: ${ids.join(', ')}.`);
  const jobs = Number(values.jobs);
  const { runs } = seedsOf({ runs: Number(values.runs), jobs });
  const chosen = all.filter((row) => values.row.length === 0 || values.row.includes(`${row.id}`));
  // npm runs a script in the project's root, wherever it was called.
  const folder = positionals[0] && resolve(process.env.INIT_CWD ?? '.', positionals[0]);

  const traces = new Traces(CACHE, folder);
  const replays = new Replays(CACHE, jobs, showReplay);
  const measuring = Promise.all(chosen.map((row) => measureRow(row, { traces, replays, runs })));
  const rows = await measuring.finally(() => replays.close());

  if (folder && values.row.length === 0) {
    const files = await publish(ROOT, rows, { runs, model: replays.model });
    console.log(await formatted(totalsText(rows)));
    console.error(`Wrote ${files.join(', ')}. Build again for \`trace policies\` to print the new lines.`);
  } else {
    console.log(await formatted([...rows.map((row) => rowText(row, runs)), totalsText(rows)].join('\n\n')));
    console.error(
      'docs/validation.md is unchanged: only a run of every row with the STAMP folder writes it.',
    );
  }
}

await runMain(main);
