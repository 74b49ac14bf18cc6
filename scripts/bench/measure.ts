import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { geometricMean, median } from 'simple-statistics';
import type { Table } from '../../dist/report/format/table.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export type Job = () => unknown;
export type Row = Record<string, string | number | undefined>;

/** A short job is repeated for this long, to drown the timer's noise. */
const MIN_SAMPLE_MS = 40;

async function sample(job: Job): Promise<number> {
  const start = performance.now();
  let calls = 0;
  do {
    await job();
    calls++;
  } while (performance.now() - start < MIN_SAMPLE_MS);
  return (performance.now() - start) / 1000 / calls;
}

/** Each job's median seconds. The jobs take turns, so that a change in the machine's load meets them all. */
export async function interleave(
  jobs: readonly Job[],
  rounds: number,
  { warm = true } = {},
): Promise<number[]> {
  if (warm) for (const job of jobs) await sample(job);
  const samples = jobs.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, job] of jobs.entries()) samples[i].push(await sample(job));
  }
  return samples.map((times) => median(times));
}

/** Runs Node to its end, and returns what it printed. */
export function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 30 });
}

/** A table of rows whose keys are its headings, with three significant digits. */
export function tableOf(rows: readonly Row[]): Table {
  const columns = Object.keys(rows[0]).map((key) => ({ key }));
  const shown = (cell: Row[string]): string =>
    typeof cell === 'number' ? String(Number(cell.toPrecision(3))) : (cell ?? '');
  return {
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map(({ key }) => [key, shown(row[key])]))),
  };
}

/** The geometric mean of each column of numbers, as a row that starts with `labels`. */
export function meanRow(rows: readonly Row[], labels: Row): Row {
  const keys = Object.keys(rows[0]).filter((key) => typeof rows[0][key] === 'number');
  return {
    ...labels,
    ...Object.fromEntries(keys.map((key) => [key, geometricMean(rows.map((row) => Number(row[key])))])),
  };
}

/** The rows policy by policy, each followed by its means. `first` is the column that names a row. */
export function byPolicy(rows: readonly Row[], first: string): Row[] {
  return [...new Set(rows.map((row) => row.policy))].flatMap((policy) => {
    const own = rows.filter((row) => row.policy === policy);
    return [...own, meanRow(own, { [first]: 'geometric mean', policy })];
  });
}
