import { availableParallelism } from 'node:os';
import { liveRun } from '../analysis/replay/live-run.js';
import { type Experiment, programFor } from '../analysis/replay/run.js';
import type { Study } from '../analysis/replay/study.js';
import { StuckError } from '../engine/watchdog.js';
import { InputError } from '../support/errors.js';
import type { Progress } from '../support/progress.js';
import { isLive } from '../trace/guest.js';
import { runInParallel } from './pool.js';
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
  { seed, runs, jobs, progress }: Seeds,
): Result[][] {
  // Compiling a trace counts as one more run.
  const steps = batches.length * (runs + 1);
  return batches.map(({ experiment, input }, batch) => {
    const part = (step: number): Progress | undefined =>
      progress && ((fraction) => progress((batch * (runs + 1) + step + fraction) / steps));
    const replays = runs * batches.filter((other) => other.experiment.trace === experiment.trace).length;
    programFor(experiment, { replays, isAlone: jobs === 1, progress: part(0) });
    return Array.from({ length: runs }, (_, run) => {
      part(run + 1)?.(0);
      const { trace } = experiment;
      const runOn = (each: Experiment): Result => study.run(each, seed + run, input, part(run + 1));
      return isLive(trace) ? liveRun(experiment, trace.guest, seed + run, runOn) : runOn(experiment);
    });
  });
}

async function runOnWorkers<Input, Result>(
  study: Study<Input, Result>,
  batches: readonly Batch<Input>[],
  { seed, runs, progress }: Seeds,
  workers: number,
): Promise<Result[][]> {
  const tasks = batches.flatMap(({ experiment, input }, batch) =>
    Array.from({ length: runs }, (_, run) => {
      const job = jobOf(experiment, seed + run, study, input);
      const trace = { path: job.trace.path, events: experiment.trace.counts.events };
      return { trace, machine: job.machine, job, place: batch * runs + run };
    }),
  );
  const outcomes = new Map<number, Outcome>();
  const results: Result[] = [];
  await runInParallel(tasks, {
    workers,
    jobOf: ({ job }) => job,
    onOutcome({ place }, outcome) {
      outcomes.set(place, outcome);
      progress?.(outcomes.size / tasks.length);
      // In order, so that the failure that is reported is the one that a single thread would have met.
      for (let next; (next = outcomes.get(results.length));) results.push(resultOf(next) as Result);
    },
  });
  return batches.map((_, batch) => results.slice(batch * runs, (batch + 1) * runs));
}

function resultOf(outcome: Outcome): unknown {
  if ('result' in outcome) return outcome.result;
  throw outcome.failure === 'error'
    ? new InputError(outcome.message)
    : new StuckError(outcome.failure, outcome.message);
}
