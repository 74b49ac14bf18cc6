import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measuredRun } from '../../dist/analysis/replay/measured-run.js';
import { openTrace, record } from '../../dist/index.js';
import { resolveMachine } from '../../dist/machine/settings.js';
import { resolvePolicy } from '../../dist/policies/resolve.js';
import { workloadNames } from '../../dist/record/load.js';

export const machine = await resolveMachine('gems');

/** What the user asked for, as the parts need it. */
export class Context {
  #given;
  #policies;
  #traces;
  #scratch;

  constructor(given, policies, rounds) {
    this.#given = given;
    this.#policies = policies;
    this.rounds = rounds;
  }

  /** The given traces, or else the built-in workloads at 16 threads. All are on disk. */
  traces() {
    return (this.#traces ??= this.#open());
  }

  async #open() {
    if (this.#given.length > 0) return Promise.all(this.#given.map((path) => openTrace(path)));
    const traces = [];
    for (const name of workloadNames())
      traces.push(await record(name, { threads: 16, out: this.folder(name) }));
    return traces;
  }

  /** The named policies, or else these. */
  async policies(defaults = ['logtm', 'overlaytm']) {
    return this.#policies.length > 0
      ? this.#policies
      : Promise.all(defaults.map((spec) => resolvePolicy(spec)));
  }

  /** An unused path, which is removed at exit. */
  folder(name) {
    if (!this.#scratch) {
      this.#scratch = mkdtempSync(join(tmpdir(), 'htm-trace-bench-'));
      process.on('exit', () => rmSync(this.#scratch, { recursive: true, force: true }));
    }
    return join(mkdtempSync(join(this.#scratch, 'trace-')), name);
  }
}

/** A replay to time, with attribution on. The first, made here, compiles the trace and counts the accesses. */
export function replayJob(trace, policy) {
  const job = () => measuredRun({ trace, policy, machine }, 1);
  return { job, simulated: job().cache.l1.accesses };
}
