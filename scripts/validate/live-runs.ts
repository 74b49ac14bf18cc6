// Runs each set-up live once. A source has a process of its own, which gives it its folder and standard input.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { closeSync } from 'node:fs';
import type { Job, Outcome } from '../../dist/parallel/worker.js';
import { Queue, type Worker } from './queue.js';
import { jobFor, jobInWords, type Listener, Stuck, type Trial } from './replays.js';
import { ResultCache } from './result-cache.js';
import type { Source } from './sources.js';
import type { Traces } from './traces.js';

const TOO_LONG = 'too long';
/** No live run has been faster, so a longer program is not even tried. */
const MOST_EVENTS_A_SECOND = 500_000;

interface Task {
  readonly source: Source;
  readonly job: Job;
}

/** Its message says why a live run gave no result. */
export class NoLiveRun extends Error {}

class LiveProcess implements Worker<Task, Outcome> {
  readonly #traces: Traces;
  readonly #seconds: number;
  #child?: ChildProcess;
  #source?: string;

  constructor(traces: Traces, seconds: number) {
    this.#traces = traces;
    this.#seconds = seconds;
  }

  async run({ source, job }: Task): Promise<Outcome> {
    if (this.#source !== JSON.stringify(source)) await this.#start(source);
    const child = this.#child as ChildProcess;
    child.send(job);
    const timer = setTimeout(() => void this.stop(), 1000 * this.#seconds);
    const outcome = await this.#answer(child);
    clearTimeout(timer);
    return outcome ?? { failure: 'error', message: TOO_LONG };
  }

  async stop(): Promise<void> {
    const child = this.#child;
    this.#child = this.#source = undefined;
    if (child?.pid === undefined || child.exitCode !== null) return;
    // The whole group, so that a program that it runs ends too.
    process.kill(-child.pid, 'SIGKILL');
    await once(child, 'exit');
  }

  async #start(source: Source): Promise<void> {
    await this.stop();
    const input = this.#traces.inputOf(source);
    this.#source = JSON.stringify(source);
    this.#child = fork(new URL('./live-process.js', import.meta.url), [this.#source], {
      cwd: this.#traces.folder,
      detached: true,
      stdio: [input, 'ignore', 'ignore', 'ipc'],
    });
    closeSync(input);
    const opened = await this.#answer(this.#child);
    if (opened && 'result' in opened) return;
    await this.stop();
    throw new Error(`${source.name} does not start live. ${opened?.message ?? ''}`);
  }

  /** Undefined if it was stopped. */
  #answer(child: ChildProcess): Promise<Outcome | undefined> {
    return new Promise((resolve) => {
      const ended = (): void => {
        const wasStopped = this.#child !== child;
        if (!wasStopped) this.#child = this.#source = undefined;
        resolve(wasStopped ? undefined : { failure: 'error', message: 'its process ended' });
      };
      child.once('exit', ended).once('message', (outcome: Outcome) => {
        child.off('exit', ended);
        resolve(outcome);
      });
    });
  }
}

export class LiveRuns {
  /** The most that one run may take. */
  readonly seconds: number;
  readonly #traces: Traces;
  readonly #cache: ResultCache;
  readonly #queue: Queue<Task, Outcome>;

  constructor(traces: Traces, jobs: number, seconds: number, listener: Listener = () => {}) {
    this.seconds = seconds;
    this.#traces = traces;
    this.#cache = new ResultCache(traces.cache);
    const processes = Array.from({ length: jobs }, () => new LiveProcess(traces, seconds));
    this.#queue = new Queue(processes, ({ job }, ...rest) => listener(`${jobInWords(job)}, live`, ...rest));
  }

  async run(source: Source, trial: Trial): Promise<unknown> {
    if (!this.#traces.canRun(source)) throw new NoLiveRun('only a trace');
    const trace = await this.#traces.open(source);
    if (trace.counts.events > MOST_EVENTS_A_SECOND * this.seconds) throw new NoLiveRun(TOO_LONG);
    const { job, inputs } = await jobFor(trace, trial);
    const outcome = await this.#cache.get([...inputs, 'live', this.seconds], () =>
      this.#queue.run({ source, job }, job.trace.path),
    );
    if ('result' in outcome) return outcome.result;
    // A livelock is the policy's doing, but a deadlock that the replay does not have is the live run's.
    if (outcome.failure === 'livelock') throw new Stuck(outcome.failure);
    if (outcome.failure === 'deadlock') throw new NoLiveRun('deadlocks');
    // Under snapshot isolation a program may fail its own assertions.
    throw new NoLiveRun(outcome.message === TOO_LONG ? TOO_LONG : 'fails');
  }

  close(): Promise<void> {
    return this.#queue.close();
  }
}
