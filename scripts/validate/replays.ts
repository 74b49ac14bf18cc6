// Runs each replay once, on worker threads.
import { basename } from 'node:path';
import type { Study } from '../../dist/analysis/replay/study.js';
import { resolveMachine } from '../../dist/machine/settings.js';
import { Runner } from '../../dist/parallel/pool.js';
import { jobOf, type Job, type Outcome } from '../../dist/parallel/worker.js';
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { Queue } from './queue.js';
import { ResultCache } from './result-cache.js';
import type { RunOptions } from './row.js';
import type { Opened } from './traces.js';

/** One seed of a study, but for what it runs on. */
export interface Trial {
  readonly policy: string;
  readonly machine: string;
  readonly change?: RunOptions<unknown>['change'];
  readonly seed: number;
  readonly study: Study<unknown, unknown>;
  readonly input: unknown;
}

/** Hears of each run that the cache did not have. */
export type Listener = (what: string, seconds: number, left: number) => void;

/** Its message is `livelock` or `deadlock`. */
export class Stuck extends Error {}

/** The job for a worker, and all that decides its result. */
export async function jobFor(trace: Opened, trial: Trial): Promise<{ job: Job; inputs: unknown[] }> {
  const { seed, study, input, change = (same) => same } = trial;
  const [policy, machine] = [await resolvePolicy(trial.policy), change(await resolveMachine(trial.machine))];
  return {
    job: jobOf({ trace, policy, machine }, seed, study, input),
    inputs: [trace.digest, policy.name, policy.options, machine, seed, study.name, input],
  };
}

export const jobInWords = ({ trace, policy, seed }: Job): string =>
  `${basename(trace.path)}, ${policy.spec}, seed ${seed}`;

export class Replays {
  readonly cache: ResultCache;
  readonly #queue: Queue<Job, Outcome>;

  constructor(cache: string, jobs: number, listener: Listener = () => {}) {
    this.cache = new ResultCache(cache);
    const runners = Array.from({ length: jobs }, () => new Runner());
    this.#queue = new Queue(runners, (job, ...rest) => listener(jobInWords(job), ...rest));
  }

  async run(trace: Opened, trial: Trial): Promise<unknown> {
    const { job, inputs } = await jobFor(trace, trial);
    const outcome = await this.cache.get(inputs, async () => {
      const made = await this.#queue.run(job, job.trace.path);
      if ('failure' in made && made.failure === 'error')
        throw new Error(`${jobInWords(job)}: ${made.message}`);
      return made;
    });
    if ('failure' in outcome) throw new Stuck(outcome.failure);
    return outcome.result;
  }

  close(): Promise<void> {
    return this.#queue.close();
  }
}
