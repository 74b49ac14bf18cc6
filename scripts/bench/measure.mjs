import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { geometricMean, median } from 'simple-statistics';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** A short job is repeated for this long, to drown the timer's noise. */
const MIN_SAMPLE_MS = 40;

async function sample(job) {
  const start = performance.now();
  let calls = 0;
  do {
    await job();
    calls++;
  } while (performance.now() - start < MIN_SAMPLE_MS);
  return (performance.now() - start) / 1000 / calls;
}

/** Each job's median seconds. The jobs take turns, so that a change in the machine's load meets them all. */
export async function interleave(jobs, rounds, { warm = true } = {}) {
  if (warm) for (const job of jobs) await sample(job);
  const samples = jobs.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, job] of jobs.entries()) samples[i].push(await sample(job));
  }
  return samples.map((times) => median(times));
}

/** Runs Node to its end, and returns what it printed. */
export function node(...args) {
  return execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 30 });
}

/** A table of rows whose keys are its headings, with three significant digits. */
export function tableOf(rows) {
  const columns = Object.keys(rows[0]).map((key) => ({ key }));
  const shown = (cell) => (typeof cell === 'number' ? String(Number(cell.toPrecision(3))) : (cell ?? ''));
  return {
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map(({ key }) => [key, shown(row[key])]))),
  };
}

/** The geometric mean of each column of numbers, as a row that starts with `labels`. */
export function meanRow(rows, labels) {
  const keys = Object.keys(rows[0]).filter((key) => typeof rows[0][key] === 'number');
  return {
    ...labels,
    ...Object.fromEntries(keys.map((key) => [key, geometricMean(rows.map((row) => row[key]))])),
  };
}

/** The rows policy by policy, each followed by its means. `first` is the column that names a row. */
export function byPolicy(rows, first) {
  return [...new Set(rows.map((row) => row.policy))].flatMap((policy) => {
    const own = rows.filter((row) => row.policy === policy);
    return [...own, meanRow(own, { [first]: 'geometric mean', policy })];
  });
}
