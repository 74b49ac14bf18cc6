import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { measuredRun, type MeasuredRun } from '../../dist/analysis/replay/measured-run.js';
import { openTrace, record, type Trace } from '../../dist/index.js';
import { resolveMachine } from '../../dist/machine/settings.js';
import { resolvePolicy, type ResolvedPolicy } from '../../dist/policies/resolve.js';
import { workloadNames } from '../../dist/record/load.js';
import type { Job } from './measure.js';

export const machine = await resolveMachine('gems');

export type StoredTrace = Trace & { readonly path: string };

/** What the user asked for, as the parts need it. */
export class Context {
  readonly rounds: number;
  readonly #given: readonly string[];
  readonly #policies: ResolvedPolicy[];
  #traces?: Promise<StoredTrace[]>;
  #scratch?: string;

  constructor(given: readonly string[], policies: ResolvedPolicy[], rounds: number) {
    this.#given = given;
    this.#policies = policies;
    this.rounds = rounds;
  }

  /** The given traces, or else the built-in workloads at 16 threads. All are on disk. */
  traces(): Promise<StoredTrace[]> {
    return (this.#traces ??= this.#open() as Promise<StoredTrace[]>);
  }

  async #open(): Promise<Trace[]> {
    if (this.#given.length > 0) return Promise.all(this.#given.map((path) => openTrace(path)));
    const traces = [];
    for (const name of workloadNames())
      traces.push(await record(name, { threads: 16, out: this.folder(name) }));
    return traces;
  }

  /** The named policies, or else these. */
  async policies(defaults = ['logtm', 'overlaytm']): Promise<ResolvedPolicy[]> {
    return this.#policies.length > 0
      ? this.#policies
      : Promise.all(defaults.map((spec) => resolvePolicy(spec)));
  }

  /** An unused path, which is removed at exit. */
  folder(name: string): string {
    if (!this.#scratch) {
      const scratch = mkdtempSync(join(tmpdir(), 'htm-trace-bench-'));
      this.#scratch = scratch;
      process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
    }
    return join(mkdtempSync(join(this.#scratch, 'trace-')), name);
  }
}

/** A replay to time, with attribution on. The first, made here, compiles the trace and counts the accesses. */
export function replayJob(trace: Trace, policy: ResolvedPolicy): { job: Job; simulated: number } {
  const job = (): MeasuredRun => measuredRun({ trace, policy, machine }, 1);
  return { job, simulated: job().cache.l1.accesses };
}
