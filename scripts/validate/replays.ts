// Runs each replay once, on worker threads, and keeps its result under its inputs and the model's version.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { MeasuredRun } from '../../dist/analysis/replay/measured-run.js';
import type { Study } from '../../dist/analysis/replay/study.js';
import { resolveMachine } from '../../dist/machine/settings.js';
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/sweep/model.js';
import { Runner } from '../../dist/parallel/pool.js';
import { jobOf, type Job, type Outcome } from '../../dist/parallel/worker.js';
import type { Opened } from './traces.js';

const ADDRESSES_KEPT = 10;

export interface Result extends MeasuredRun {
  readonly compoundAborts: number;
  readonly falseSharingAborts: number;
}

export interface Replayed {
  readonly job: Job;
  readonly seconds: number;
  readonly left: number;
}

interface Worker {
  busy: boolean;
  readonly runner: Runner;
  /** Of its latest trace. */
  path?: string;
}

/** Its message is `livelock` or `deadlock`. */
export class Stuck extends Error {}

/** A ranking can have thousands of lines, of which rows need the worst and the totals. */
function trimmed(outcome: Outcome): Outcome {
  if ('failure' in outcome) return outcome;
  const result = outcome.result as Partial<MeasuredRun> | undefined;
  const rows = result?.abortsByAddress;
  if (!rows) return outcome;
  const total = (key: 'compound' | 'falseSharing'): number => rows.reduce((sum, row) => sum + row[key], 0);
  const totals = { compoundAborts: total('compound'), falseSharingAborts: total('falseSharing') };
  return { result: { ...result, ...totals, abortsByAddress: rows.slice(0, ADDRESSES_KEPT) } };
}

function stored(file: string): Outcome | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

export class Replays {
  readonly model = modelVersion();
  readonly folder: string;
  readonly onReplay: (replayed: Replayed) => void;
  readonly #outcomes = new Map<string, Promise<Outcome>>();
  readonly #queue: { job: Job; resolve: (outcome: Outcome) => void; reject: (error: unknown) => void }[] = [];
  readonly #workers: Worker[];

  /** `onReplay` hears of each replay that the cache did not have. */
  constructor(cache: string, jobs: number, onReplay: Replays['onReplay'] = () => {}) {
    this.folder = join(cache, this.model);
    this.onReplay = onReplay;
    this.#workers = Array.from({ length: jobs }, () => ({ busy: false, runner: new Runner() }));
    mkdirSync(this.folder, { recursive: true });
  }

  async run(
    trace: Opened,
    spec: string,
    machineName: string,
    seed: number,
    study: Study<unknown, unknown>,
    input: unknown,
  ): Promise<unknown> {
    const [policy, machine] = [await resolvePolicy(spec), await resolveMachine(machineName)];
    const key = sha256(
      JSON.stringify([trace.digest, policy.name, policy.options, machine, seed, study.name, input]),
    );
    const pending =
      this.#outcomes.get(key) ?? this.#outcome(key, jobOf({ trace, policy, machine }, seed, study, input));
    this.#outcomes.set(key, pending);
    const outcome = await pending;
    if ('failure' in outcome) throw new Stuck(outcome.failure);
    return outcome.result;
  }

  async #outcome(key: string, job: Job): Promise<Outcome> {
    const file = join(this.folder, `${key}.json`);
    if (!stored(file)) {
      const outcome = await new Promise<Outcome>((resolve, reject) => {
        this.#queue.push({ job, resolve, reject });
        for (const worker of this.#workers) if (!worker.busy) void this.#drain(worker);
      });
      if ('failure' in outcome && outcome.failure === 'error')
        throw new Error(`${job.policy.spec} on ${job.trace.path}: ${outcome.message}`);
      writeFileSync(`${file}.${process.pid}`, JSON.stringify(trimmed(outcome)));
      renameSync(`${file}.${process.pid}`, file);
    }
    return stored(file) as Outcome;
  }

  async #drain(worker: Worker): Promise<void> {
    worker.busy = true;
    while (this.#queue.length > 0) {
      // A worker keeps its latest trace compiled.
      const same = this.#queue.findIndex(({ job }) => job.trace.path === worker.path);
      const [{ job, resolve, reject }] = this.#queue.splice(Math.max(same, 0), 1);
      worker.path = job.trace.path;
      const start = performance.now();
      await worker.runner.run(job).then(resolve, reject);
      this.onReplay({ job, seconds: (performance.now() - start) / 1000, left: this.#queue.length });
    }
    worker.busy = false;
  }

  async close(): Promise<void> {
    this.#queue.length = 0;
    await Promise.all(this.#workers.map(({ runner }) => runner.stop()));
  }
}
