import { Worker } from 'node:worker_threads';
import { messageOf } from '../support/errors.js';
import type { Progress } from '../support/progress.js';
import { type JobResult, type SweepJob, unfinished } from './job.js';
import type { ResultStore } from './store.js';
import { Dealer } from './stretches.js';

/** One worker thread, started anew if a job kills it. A pool would not let us choose which thread gets a job. */
class Runner {
  private worker?: Worker;
  private settle?: (result: JobResult) => void;

  run(job: SweepJob): Promise<JobResult> {
    return new Promise((resolve) => {
      this.settle = resolve;
      (this.worker ??= this.start()).postMessage(job);
    });
  }

  async stop(): Promise<void> {
    await this.worker?.terminate();
  }

  private start(): Worker {
    const worker = new Worker(new URL('./thread.js', import.meta.url), { stdout: true });
    // What a user's policy prints must not end up in the table on standard output.
    worker.stdout.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    let cause: string | undefined;
    worker.on('message', (result: JobResult) => this.settle?.(result));
    worker.on('error', (error) => (cause = messageOf(error)));
    worker.on('exit', (status) => {
      this.worker = undefined;
      this.settle?.(unfinished('failed', `The worker thread ended: ${cause ?? `exit status ${status}`}.`));
    });
    return worker;
  }
}

/** Runs jobs on worker threads, and saves each result as it comes. */
export async function runLocally(
  jobs: readonly SweepJob[],
  store: ResultStore,
  workers: number,
  progress?: Progress,
): Promise<void> {
  const dealer = new Dealer(jobs);
  const runners = Array.from({ length: Math.min(workers, jobs.length) }, () => new Runner());
  let done = 0;
  let stopped = false;
  const drive = async (runner: Runner): Promise<void> => {
    for (const job of dealer.hand()) {
      const result = await runner.run(job);
      if (stopped) return;
      store.save(job, result);
      progress?.(++done / jobs.length);
    }
  };
  try {
    await Promise.all(runners.map(drive));
  } finally {
    stopped = true;
    await Promise.all(runners.map((runner) => runner.stop()));
  }
}
