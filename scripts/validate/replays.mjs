// Runs each replay once, on worker threads, and keeps its result under its inputs and the model's version.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Tinypool from 'tinypool';
import { resolveMachine } from '../../dist/machine/settings.js';
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/sweep/model.js';
import { jobOf } from '../../dist/parallel/worker.js';

const WORKER = new URL('../../dist/parallel/worker.js', import.meta.url).href;
const ADDRESSES_KEPT = 10;

/** Its message is `livelock` or `deadlock`. */
export class Stuck extends Error {}

/** A ranking can have thousands of lines, of which rows need the worst and the totals. */
function trimmed({ result, ...failure }) {
  const rows = result?.abortsByAddress;
  if (!rows) return { result, ...failure };
  const total = (key) => rows.reduce((sum, row) => sum + row[key], 0);
  const totals = { compoundAborts: total('compound'), falseSharingAborts: total('falseSharing') };
  return { result: { ...result, ...totals, abortsByAddress: rows.slice(0, ADDRESSES_KEPT) } };
}

function stored(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

export class Replays {
  model = modelVersion();
  #outcomes = new Map();
  #queue = [];
  #workers;

  /** `onReplay` hears of each replay that the cache did not have. */
  constructor(cache, jobs, onReplay = () => {}) {
    this.folder = join(cache, this.model);
    this.onReplay = onReplay;
    this.#workers = Array.from({ length: jobs }, () => ({ busy: false }));
    mkdirSync(this.folder, { recursive: true });
  }

  async run(trace, spec, machineName, seed, study, input) {
    const [policy, machine] = [await resolvePolicy(spec), await resolveMachine(machineName)];
    const key = sha256(
      JSON.stringify([trace.digest, policy.name, policy.options, machine, seed, study.name, input]),
    );
    if (!this.#outcomes.has(key))
      this.#outcomes.set(key, this.#outcome(key, jobOf({ trace, policy, machine }, seed, study, input)));
    const { result, failure } = await this.#outcomes.get(key);
    if (failure) throw new Stuck(failure);
    return result;
  }

  async #outcome(key, job) {
    const file = join(this.folder, `${key}.json`);
    if (!stored(file)) {
      const outcome = await new Promise((resolve, reject) => {
        this.#queue.push({ job, resolve, reject });
        for (const worker of this.#workers) if (!worker.busy) void this.#drain(worker);
      });
      if (outcome.failure === 'error')
        throw new Error(`${job.policy.spec} on ${job.trace.path}: ${outcome.message}`);
      writeFileSync(`${file}.${process.pid}`, JSON.stringify(trimmed(outcome)));
      renameSync(`${file}.${process.pid}`, file);
    }
    return stored(file);
  }

  async #drain(worker) {
    worker.busy = true;
    while (this.#queue.length > 0) {
      worker.pool ??= new Tinypool({ filename: WORKER, minThreads: 1, maxThreads: 1 });
      // A worker keeps its latest trace compiled.
      const same = this.#queue.findIndex(({ job }) => job.trace.path === worker.path);
      const [{ job, resolve, reject }] = this.#queue.splice(Math.max(same, 0), 1);
      worker.path = job.trace.path;
      const start = performance.now();
      await worker.pool.run(job).then(resolve, reject);
      this.onReplay({ job, seconds: (performance.now() - start) / 1000, left: this.#queue.length });
    }
    worker.busy = false;
  }

  async close() {
    this.#queue.length = 0;
    await Promise.all(this.#workers.map(({ pool }) => pool?.destroy()));
  }
}
