import { availableParallelism } from 'node:os';
import type { Table } from '../../../dist/report/format/table.js';
import type { Context } from '../context.js';
import { interleave, MAIN, node, tableOf, type Job } from '../measure.js';

/** Enough work for each sweep that starting the process and warming the workers up are a small part. */
const EVENTS = 2_000_000_000;
const MAX_RUNS = 500;

export const summary = 'a whole sweep (trace sweep) on two workers, against the same on one';
export const quick = false;

export async function run(context: Context): Promise<Table> {
  const traces = await context.traces();
  const policies = await context.policies();
  const events = traces.reduce((sum, { counts }) => sum + counts.events, 0) * policies.length;
  const runs = Math.min(MAX_RUNS, Math.ceil(EVENTS / events));
  const words = [...traces.map(({ path }) => path), ...policies.map(({ spec }) => `--policy=${spec}`)];
  // A new folder each time, or the saved results would be used.
  const on =
    (workers: number): Job =>
    () =>
      node(
        MAIN,
        'sweep',
        ...words,
        `--runs=${runs}`,
        `--jobs=${workers}`,
        `--out=${context.folder('sweep')}`,
      );
  const [one, two] = await interleave([on(1), on(2)], context.rounds, { warm: false });
  return tableOf([
    {
      cores: availableParallelism(),
      jobs: String(traces.length * policies.length * runs),
      'one worker, s': one,
      'two workers, s': two,
      'throughput, two over one': one / two,
    },
  ]);
}
