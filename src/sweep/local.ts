import { runInParallel } from '../parallel/pool.js';
import { jobOf, type Outcome } from '../parallel/worker.js';
import type { Progress } from '../support/progress.js';
import { type JobResult, type SweepJob, sweepStudy, unfinished } from './job.js';
import type { ResultStore } from './store.js';

function resultOf(outcome: Outcome): JobResult {
  if ('result' in outcome) return outcome.result as JobResult;
  if (outcome.failure === 'error') return unfinished('failed', outcome.message);
  // The result is saved, and may be found again under another name of the trace.
  const message = outcome.message.slice(outcome.message.indexOf(`${outcome.failure} at cycle`));
  return unfinished(outcome.failure, message.replace(/\n\s*/, ' ').replace(/\n\s*/g, '; '));
}

/** Runs jobs on worker threads, and saves each result as it comes. */
export function runLocally(
  jobs: readonly SweepJob[],
  store: ResultStore,
  workers: number,
  progress?: Progress,
): Promise<void> {
  let done = 0;
  return runInParallel(jobs, {
    workers,
    jobOf: (job) => jobOf(job, job.seed, sweepStudy, { check: job.check, model: job.model }),
    onOutcome(job, outcome) {
      store.save(job, resultOf(outcome));
      progress?.(++done / jobs.length);
    },
  });
}
