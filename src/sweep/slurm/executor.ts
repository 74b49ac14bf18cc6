import { realpathSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import { sha256, type SweepJob, unfinished } from '../job.js';
import type { ResultStore } from '../store.js';
import { SlurmClient, type TaskState } from './client.js';
import { Submission } from './submission.js';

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
const POLL_MS = { first: 250, longest: 30_000 };
/** How long the controller may fail to answer. */
const OUTAGE_MS = 300_000;
/** How long a network file system may take to show another node's file. */
const FILE_LAG_SECONDS = 60;
const ORDINARY_WAITS = ['None', 'Priority', 'Resources', 'JobArrayTaskLimit'];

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
  private readonly told = new Set(ORDINARY_WAITS);

  constructor(
    private readonly run: SlurmRun,
    private readonly signal: AbortSignal,
  ) {
    this.client = new SlurmClient(`htm-sweep-${sha256(realpathSync(run.folder)).slice(0, 12)}`);
  }

  async complete(jobs: readonly SweepJob[]): Promise<void> {
    const { folder, store, note, jobsPerTask } = this.run;
    const size = await this.client.arraySize();
    const left = (await this.client.tasks()).filter(({ ended }) => !ended).length;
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
    const attempt = (): Promise<string> => {
      this.signal.throwIfAborted();
      return this.client.submit(submission.script, this.ids.length, count, flags);
    };
    const id = await attempt().catch(async (error: unknown) => {
      if (this.ids.length === 0 || this.signal.aborted) throw error;
      // The same flags were good before, so this is most likely a limit on queued jobs.
      note(`${messageOf(error)}\nTrying again when the earlier tasks have ended.`);
      await this.drain(submission.tasks.length);
      return attempt();
    });
    for (let index = 0; index < count; index++) this.ids.push(`${id}_${index}`);
    note(`Submitted Slurm job ${id}, an array of ${count}.`);
  }

  /** Waits until no task is left. It asks ever less often, to spare the controller. */
  private async drain(total?: number): Promise<void> {
    const start = Date.now();
    for (let answered = start; ;) {
      const pause = Math.min(POLL_MS.longest, POLL_MS.first + (Date.now() - start) / 5);
      await sleep(pause, undefined, { signal: this.signal });
      const tasks = await this.client.tasks().catch((error: unknown) => {
        if (Date.now() - answered < OUTAGE_MS) return undefined;
        throw new InputError(
          `${messageOf(error)}\nThe tasks are left to run. The same command takes them up again.`,
        );
      });
      if (!tasks) continue;
      answered = Date.now();
      for (const task of tasks) this.observe(task);
      const active = tasks.filter(({ ended }) => !ended).length;
      if (total) this.run.progress?.((this.ids.length - active) / total);
      if (active === 0) return;
    }
  }

  private observe(task: TaskState): void {
    this.states.set(task.id, task);
    if (task.state !== 'PENDING' || this.told.has(task.reason)) return;
    this.told.add(task.reason);
    this.run.note(`Slurm holds task ${task.id} back: ${task.reason}.`);
  }

  /** Jobs whose task ended without their result become failed rows. */
  private async markLost(submission: Submission): Promise<void> {
    const { store } = this.run;
    let patience = FILE_LAG_SECONDS;
    for (const [task, jobs] of submission.tasks.entries()) {
      const id = this.ids[task];
      const seen = this.states.get(id);
      const state = seen?.ended ? seen.state : undefined;
      const lost = (): SweepJob[] => jobs.filter((job) => !store.load(job));
      while (state === 'COMPLETED' && lost().length > 0 && patience-- > 0)
        await sleep(1000, undefined, { signal: this.signal });
      const missing = lost();
      if (missing.length === 0) continue;
      const message = `Slurm task ${id} ended${state ? ` as ${state}` : ''} without this result.${submission.evidence(task)}`;
      for (const job of missing) store.save(job, unfinished('failed', message));
    }
  }
}

/** Runs jobs as job arrays, whose tasks save the results. Ctrl-C cancels them. */
export async function runOnSlurm(jobs: readonly SweepJob[], run: SlurmRun): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal);
  const supervisor = new Supervisor(run, interruption.signal);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    await supervisor.complete(jobs);
    interruption.signal.throwIfAborted();
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
    const outcome = await supervisor.client.cancel().then(
      () => "Cancelled the sweep's Slurm jobs.",
      (failure: unknown) =>
        `${messageOf(failure)}\nCancel the jobs with: scancel --name=${supervisor.client.name}\n`,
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
