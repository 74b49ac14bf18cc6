import { realpathSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import { sha256, type SweepJob, unfinished } from '../job.js';
import type { ResultStore } from '../store.js';
import { isSubmitLimit, NoAnswer, SlurmClient, type TaskState } from './client.js';
import { Submission } from './submission.js';
import { WaitNotes } from './waits.js';

export interface SlurmOptions {
  /** These three go to sbatch as --partition, --time and --mem, and hold for each task. */
  readonly partition?: string;
  readonly time?: string;
  readonly memory?: string;
  /** More arguments for sbatch, such as `--account=lab`. */
  readonly sbatch?: readonly string[];
  readonly jobsPerTask?: number;
}

export interface SlurmRun extends SlurmOptions {
  readonly folder: string;
  readonly store: ResultStore;
  readonly note: (text: string) => void;
  readonly progress?: Progress;
}

/** Not SIGHUP: tasks outlive a lost connection, and the next run waits for them. */
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** A task that crashed was at work on some job, whose result will never come. */
const CRASHED = ['FAILED', 'OUT_OF_MEMORY'];

/** In milliseconds. */
const TIMING = {
  firstPause: 250,
  longestPause: 30_000,
  /** How long the controller may fail to answer. */
  outage: 300_000,
  /** How long a network file system may take to show another node's file. */
  fileLag: 60_000,
};
type Timing = Readonly<typeof TIMING>;

class Interrupted extends Error {
  constructor(
    message: string,
    readonly exitStatus: number,
  ) {
    super(message);
  }
}

class Supervisor {
  readonly client: SlurmClient;
  private readonly states = new Map<string, TaskState>();
  /** Slurm's id of each task submitted so far. */
  private readonly ids: string[] = [];
  private readonly waits: WaitNotes;

  constructor(
    private readonly run: SlurmRun,
    private readonly signal: AbortSignal,
    private readonly timing: Timing,
  ) {
    this.client = new SlurmClient(`htm-sweep-${sha256(realpathSync(run.folder)).slice(0, 12)}`);
    this.waits = new WaitNotes(run.note, (command) => this.client.typed(command));
  }

  async complete(jobs: readonly SweepJob[]): Promise<void> {
    const { folder, store, note, jobsPerTask } = this.run;
    const size = await this.patiently(() => this.client.arraySize());
    const left = await this.patiently(() => this.look());
    if (left > 0) {
      note(`Waiting for the tasks that an earlier run left in Slurm (${left}). Ctrl-C cancels them.`);
      await this.drain();
    }
    const pending = left > 0 ? jobs.filter((job) => store.needsRunning(job)) : jobs;
    if (pending.length === 0) return;
    const submission = new Submission(join(folder, 'slurm'), pending, store, jobsPerTask);
    const { tasks } = submission;
    for (let first = 0; first < tasks.length; first += size)
      await this.submit(submission, Math.min(size, tasks.length - first));
    await this.drain(tasks.length);
    await this.markLost(submission);
  }

  private async submit(submission: Submission, count: number): Promise<void> {
    const { partition, time, memory, sbatch = [], note } = this.run;
    const named = Object.entries({ partition, time, mem: memory }).filter(([, value]) => value !== undefined);
    const flags = [...sbatch, ...named.map(([flag, value]) => `--${flag}=${value}`)];
    const attempt = (): Promise<string> => this.submitOnce(submission.script, count, flags);
    const id = await attempt()
      .catch(async (error: unknown) => {
        if (this.ids.length === 0 || this.signal.aborted || error instanceof NoAnswer) throw error;
        // The same flags were good before, so this is most likely a limit on queued jobs.
        note(`${messageOf(error)}\nTrying again when the earlier tasks have ended.`);
        await this.drain(submission.tasks.length);
        return attempt();
      })
      .catch((error: unknown) => {
        if (!isSubmitLimit(messageOf(error))) throw error;
        const most = submission.tasks.reduce((most, jobs) => Math.max(most, jobs.length), 0);
        throw new InputError(
          `${messageOf(error)}\nSlurm limits the tasks in its queue, and this array has ${count}. ` +
            `For fewer, raise --jobs-per-task above ${most}.`,
        );
      });
    for (let index = 0; index < count; index++) this.ids.push(`${id}_${index}`);
    note(`Submitted Slurm job ${id}, an array of ${count}.`);
  }

  /** An sbatch that timed out may have queued its array all the same, so the queue is asked before another try. */
  private async submitOnce(script: string, count: number, flags: readonly string[]): Promise<string> {
    const arrays = (): string[] => [...this.states.values()].map(({ array }) => array);
    if (this.ids.length > 0) await this.patiently(() => this.look());
    const known = new Set(arrays());
    let tries = 0;
    return this.patiently(async () => {
      if (tries++ > 0) await this.look();
      this.signal.throwIfAborted();
      const queued = arrays().find((array) => !known.has(array));
      return queued ?? this.client.submit(script, this.ids.length, count, flags);
    });
  }

  /** The longer a wait has lasted the longer the pause, to spare the controller. */
  private pause(since: number, longest = this.timing.longestPause): Promise<void> {
    const pause = Math.min(longest, this.timing.firstPause + (Date.now() - since) / 5);
    return sleep(pause, undefined, { signal: this.signal });
  }

  /** Asks until the controller answers, or has been away for too long. */
  private async patiently<T>(
    ask: () => Promise<T>,
    mayPass = (error: unknown): boolean => error instanceof NoAnswer,
  ): Promise<T> {
    const start = Date.now();
    for (let tries = 0; ; tries++) {
      try {
        return await ask();
      } catch (error) {
        if (!mayPass(error)) throw error;
        if (tries === 0) this.run.note(`${messageOf(error)}\nTrying again.`);
        else if (Date.now() - start >= this.timing.outage) {
          throw new NoAnswer(
            `${messageOf(error)}\nAny tasks are left to run. The same command takes them up again.`,
          );
        }
      }
      await this.pause(start);
    }
  }

  /** Reads the queue, and counts the tasks that have not ended. */
  private async look(): Promise<number> {
    const tasks = await this.client.tasks();
    for (const task of tasks) {
      this.states.set(task.id, task);
      this.waits.observe(task);
    }
    return tasks.filter(({ ended }) => !ended).length;
  }

  /** Waits until no task is left. */
  private async drain(total?: number): Promise<void> {
    for (const start = Date.now(); ;) {
      await this.pause(start);
      // The same squeue worked before, so any failure may pass.
      const active = await this.patiently(
        () => this.look(),
        () => true,
      );
      if (total) this.run.progress?.((this.ids.length - active) / total);
      if (active === 0) return;
    }
  }

  /** Jobs whose task ended without their result become failed rows, once a late file has had time to show. */
  private async markLost(submission: Submission): Promise<void> {
    const { store, note } = this.run;
    const { fileLag } = this.timing;
    const start = Date.now();
    let told = false;
    for (const [task, jobs] of submission.tasks.entries()) {
      const id = this.ids[task];
      const seen = this.states.get(id);
      const state = seen?.ended ? seen.state : undefined;
      const neverComing = state && CRASHED.includes(state) ? 1 : 0;
      let missing = jobs.filter((job) => !store.load(job));
      while (missing.length > neverComing && Date.now() - start < fileLag) {
        if (!told)
          note(`The tasks have ended. Waiting up to ${fileLag / 1000} s for results that are missing.`);
        told = true;
        await this.pause(start, 1000);
        missing = missing.filter((job) => !store.load(job));
      }
      if (missing.length === 0) continue;
      const message = `Slurm task ${id} ended${state ? ` as ${state}` : ''} without this result.${submission.evidence(task)}`;
      for (const job of missing) store.markMissing(job, unfinished('failed', message));
    }
  }
}

/** Runs jobs as job arrays, whose tasks save the results. Ctrl-C cancels them. */
export async function runOnSlurm(
  jobs: readonly SweepJob[],
  run: SlurmRun,
  timing: Timing = TIMING,
): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal);
  const supervisor = new Supervisor(run, interruption.signal, timing);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    await supervisor.complete(jobs);
    interruption.signal.throwIfAborted();
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
    const outcome = await supervisor.client.cancel().then(
      () => "Cancelled the sweep's Slurm jobs.",
      (failure: unknown) =>
        `${messageOf(failure)}\nCancel the jobs with: ${supervisor.client.typed('scancel')} --name=${supervisor.client.name}\n`,
    );
    const signal = interruption.signal.reason as NodeJS.Signals;
    throw new Interrupted(
      `${outcome} Finished results are saved, and the same command resumes.`,
      128 + constants.signals[signal],
    );
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
