import { availableParallelism } from 'node:os';
import { type Experiment, programFor } from '../analysis/replay/run.js';
import type { Study } from '../analysis/replay/study.js';
import { StuckError } from '../engine/watchdog.js';
import { InputError } from '../support/errors.js';
import type { Progress } from '../support/progress.js';
import { jobOf, type Outcome } from './worker.js';

export interface Seeds {
  /** The first seed. The others follow it. */
  readonly seed: number;
  readonly runs: number;
  /** Worker threads. By default one for each core, if the work is long enough to repay starting them. */
  readonly jobs?: number;
  readonly progress?: Progress;
}

/** One experiment under one study, for every seed. */
export interface Batch<Input> {
  readonly experiment: Experiment;
  readonly input: Input;
}

const EVENTS_WORTH_A_WORKER = 20_000_000;

/** For each batch, its results in the order of their seeds, whatever the number of workers. */
export async function runSeeds<Input, Result>(
  study: Study<Input, Result>,
  batches: readonly Batch<Input>[],
  seeds: Seeds,
): Promise<Result[][]> {
  const events = batches.reduce(
    (sum, { experiment }) => sum + experiment.trace.counts.events * seeds.runs,
    0,
  );
  const wanted = seeds.jobs ?? Math.min(availableParallelism(), Math.ceil(events / EVENTS_WORTH_A_WORKER));
  const workers = Math.min(wanted, batches.length * seeds.runs);
  const portable = batches.every(({ experiment }) => experiment.trace.path !== undefined);
  return workers > 1 && portable
    ? runOnWorkers(study, batches, seeds, workers)
    : runHere(study, batches, seeds);
}

function runHere<Input, Result>(
  study: Study<Input, Result>,
  batches: readonly Batch<Input>[],
  { seed, runs, progress }: Seeds,
): Result[][] {
  // Compiling a trace counts as one more run.
  const steps = batches.length * (runs + 1);
  return batches.map(({ experiment, input }, batch) => {
    const part = (step: number): Progress | undefined =>
      progress && ((fraction) => progress((batch * (runs + 1) + step + fraction) / steps));
    programFor(experiment, part(0));
    return Array.from({ length: runs }, (_, run) => {
      part(run + 1)?.(0);
      return study.run(experiment, seed + run, input, part(run + 1));
    });
  });
}

async function runOnWorkers<Input, Result>(
  study: Study<Input, Result>,
  batches: readonly Batch<Input>[],
  { seed, runs, progress }: Seeds,
  workers: number,
): Promise<Result[][]> {
  const { Tinypool } = await import('tinypool');
  const filename = new URL('./worker.js', import.meta.url).href;
  const pool = new Tinypool({ filename, minThreads: workers, maxThreads: workers });
  let done = 0;
  const submit = async ({ experiment, input }: Batch<Input>, run: number): Promise<Outcome> => {
    const job = jobOf(experiment, seed + run, study, input);
    const outcome = (await pool
      .run(job)
      .catch((error: Error) => ({ failure: 'error', message: error.message }))) as Outcome;
    progress?.(++done / (batches.length * runs));
    return outcome;
  };
  try {
    const pending = batches.map((batch) => Array.from({ length: runs }, (_, run) => submit(batch, run)));
    const results: Result[][] = batches.map(() => []);
    // In order, so that the failure that is reported is the one that a single thread would have met.
    for (const [batch, outcomes] of pending.entries()) {
      for (const outcome of outcomes) results[batch].push(resultOf(await outcome) as Result);
    }
    return results;
  } finally {
    await pool.destroy();
  }
}

function resultOf(outcome: Outcome): unknown {
  if ('result' in outcome) return outcome.result;
  throw outcome.failure === 'error'
    ? new InputError(outcome.message)
    : new StuckError(outcome.failure, outcome.message);
}
