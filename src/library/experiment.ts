import type { Experiment } from '../analysis/replay/run.js';
import { resolveMachine } from '../machine/settings.js';
import { resolvePolicy } from '../policies/resolve.js';
import { UsageError } from '../support/errors.js';
import type { Progress } from '../support/progress.js';
import type { Seeds } from '../parallel/seeds.js';
import type { Trace } from '../trace/events.js';
import { openTrace } from '../trace/open.js';

/** An open trace, or whatever the command line takes for one. */
export type TraceSource = Trace | string;

/** What every function that replays takes. Each is as the flag of the same name. */
export interface RunSettings {
  readonly machine?: string;
  readonly seed?: number;
  readonly runs?: number;
  readonly jobs?: number;
  readonly progress?: Progress;
}

const MAX_RUNS = 10_000;
const MAX_JOBS = 1024;

export async function traceOf(source: TraceSource): Promise<Trace> {
  return typeof source === 'string' ? openTrace(source) : source;
}

export async function experimentOf(
  source: TraceSource,
  policy: string,
  machine?: string,
): Promise<Experiment> {
  return {
    policy: await resolvePolicy(policy),
    machine: await resolveMachine(machine),
    trace: await traceOf(source),
  };
}

export function checkWhole(name: string, value: number, min: number, max = Infinity): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  const range = max === Infinity ? `from ${min}` : `from ${min} to ${max}`;
  throw new UsageError(`${name} must be a whole number ${range}, not ${value}.`);
}

export function seedsOf({ seed = 1, runs, jobs, progress }: RunSettings, defaultRuns = 1): Seeds {
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  checkWhole('runs', runs ?? defaultRuns, 1, MAX_RUNS);
  checkWhole('jobs', jobs ?? 1, 1, MAX_JOBS);
  return { seed, runs: runs ?? defaultRuns, jobs, progress };
}
