// What each of a sweep's worker threads runs.
import { parentPort } from 'node:worker_threads';
import { type JobResult, type SweepJob, sweepStudy, unfinished } from './job.js';
import { modelVersion } from './model.js';
import work, { jobOf } from '../parallel/worker.js';

const model = modelVersion();

async function run(job: SweepJob): Promise<JobResult> {
  if (job.model !== model) return unfinished('failed', 'htm-trace itself changed while the sweep ran.');
  const outcome = await work(jobOf(job, job.seed, sweepStudy, { check: job.check }));
  if ('result' in outcome) return outcome.result as JobResult;
  if (outcome.failure === 'error') return unfinished('failed', outcome.message);
  // The result is saved, and may be found again under another name of the trace.
  const message = outcome.message.slice(outcome.message.indexOf(`${outcome.failure} at cycle`));
  return unfinished(outcome.failure, message.replace(/\n\s*/, ' ').replace(/\n\s*/g, '; '));
}

parentPort?.on('message', async (job: SweepJob) => parentPort?.postMessage(await run(job)));
