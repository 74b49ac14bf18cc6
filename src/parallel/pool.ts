import { Worker } from 'node:worker_threads';
import { messageOf } from '../support/errors.js';
import { Dealer, type Dealt } from './dealer.js';
import type { Job, Outcome } from './worker.js';

/** One worker thread, started anew if a job kills it. A stock pool would not let us choose which thread gets a job. */
export class Runner {
  private worker?: Worker;
  private settle?: (outcome: Outcome) => void;

  run(job: Job): Promise<Outcome> {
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
    // What a user's policy prints must not end up in the result on standard output.
    worker.stdout.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    let cause: string | undefined;
    worker.on('message', (outcome: Outcome) => this.settle?.(outcome));
    worker.on('error', (error) => (cause = messageOf(error)));
    worker.on('exit', (status) => {
      this.worker = undefined;
      const message = `The worker thread ended: ${cause ?? `exit status ${status}`}.`;
      this.settle?.({ failure: 'error', message });
    });
    return worker;
  }
}

export interface PoolOptions<Task> {
  readonly workers: number;
  readonly jobOf: (task: Task) => Job;
  /** Called as each job ends, in no fixed order. If it throws, all workers stop. */
  readonly onOutcome: (task: Task, outcome: Outcome) => void;
}

/** Runs each task's job on a worker thread. */
export async function runInParallel<Task extends Dealt>(
  tasks: readonly Task[],
  { workers, jobOf, onOutcome }: PoolOptions<Task>,
): Promise<void> {
  const dealer = new Dealer(tasks);
  const runners = Array.from({ length: Math.min(workers, tasks.length) }, () => new Runner());
  let stopped = false;
  const drive = async (runner: Runner): Promise<void> => {
    for (const task of dealer.hand()) {
      const outcome = await runner.run(jobOf(task));
      if (stopped) return;
      onOutcome(task, outcome);
    }
  };
  try {
    await Promise.all(runners.map(drive));
  } finally {
    stopped = true;
    await Promise.all(runners.map((runner) => runner.stop()));
  }
}
