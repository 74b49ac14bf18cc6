// What each task of a job array runs: node task.js JOBS.json RESULTS API_URL
import { readFileSync } from 'node:fs';
import { messageOf } from '../../support/errors.js';
import { providePublicApi } from '../../support/public-api.js';
import type { SweepJob } from '../job.js';
import { runLocally } from '../local.js';
import { ResultStore } from '../store.js';

try {
  const [file, results, api] = process.argv.slice(2);
  providePublicApi(api);
  const store = new ResultStore(results);
  // A task that Slurm requeued has done some already.
  const jobs = (JSON.parse(readFileSync(file, 'utf8')) as SweepJob[]).filter((job) => !store.load(job));
  await runLocally(jobs, store, Number(process.env.SLURM_CPUS_PER_TASK) || 1);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
