import { createHash } from 'node:crypto';
import type { CheckResult } from '../analysis/checker/check.js';
import { measuredRun } from '../analysis/replay/measured-run.js';
import type { Study } from '../analysis/replay/study.js';
import type { MachineConfig } from '../machine/config.js';
import type { PolicyChoice } from '../policies/resolve.js';
import { modelVersion } from '../support/model-version.js';
import { NUMBERS, type SweepNumbers, type SweepRow, type SweepStatus } from './row.js';

/** One replay of a sweep, as plain data. */
export interface SweepJob {
  readonly trace: {
    readonly path: string;
    readonly digest: string;
    readonly events: number;
    readonly warnings?: readonly string[];
  };
  readonly policy: PolicyChoice;
  readonly machine: MachineConfig;
  readonly seed: number;
  readonly check: boolean;
  readonly model: string;
}

/** The part of a row that comes from running its job. */
export type JobResult = SweepNumbers &
  Pick<SweepRow, 'status' | 'message' | 'notes' | 'drift' | 'serializable' | 'abortsByCause' | 'counters'>;

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Covers all that decides the result, and not where the trace is or what it is called. */
export function keyOf({ trace, policy, machine, seed, check, model }: SweepJob): string {
  const { spec, options, digest } = policy;
  return sha256(
    JSON.stringify([model, trace.digest, trace.warnings, spec, options, digest, machine, seed, check]),
  );
}

function numbersOf(values: object): SweepNumbers {
  const known = values as Partial<SweepNumbers>;
  return Object.fromEntries(NUMBERS.map((name) => [name, known[name] ?? null])) as SweepNumbers;
}

export function unfinished(status: SweepStatus, message: string): JobResult {
  return {
    status,
    ...numbersOf({}),
    serializable: null,
    abortsByCause: {},
    counters: {},
    message,
    notes: [],
    drift: null,
  };
}

function violationOf({ violation }: CheckResult): string {
  const steps = violation?.steps.map(
    (step) => `thread ${step.thread} in ${step.transaction} on ${step.address}`,
  );
  return violation ? `Not serializable (${violation.kind}): ${steps?.join(', ')}.` : 'Not serializable.';
}

/** The version of the code that this thread runs. */
let loadedModel: string | undefined;

export const sweepStudy: Study<Pick<SweepJob, 'check' | 'model'>, JobResult> = {
  module: import.meta.url,
  name: 'sweepStudy',
  run(experiment, seed, { check, model }) {
    loadedModel ??= modelVersion();
    if (model !== loadedModel) return unfinished('failed', 'htm-trace itself changed while the sweep ran.');
    const run = measuredRun(experiment, seed, { check });
    const caches = Object.entries(run.cache).flatMap(([level, { accesses, misses }]) => [
      [`${level}Accesses`, accesses],
      [`${level}Misses`, misses],
    ]);
    const violation = check && run.check?.serializable === false ? [violationOf(run.check)] : [];
    return {
      status: violation.length > 0 ? 'violation' : 'ok',
      ...numbersOf({
        ...run,
        ...run.breakdown,
        ...run.measures,
        disorder: run.drift?.disorder,
        ...Object.fromEntries(caches),
      }),
      serializable: run.check?.serializable ?? null,
      abortsByCause: Object.fromEntries(Object.entries(run.abortsByCause).filter(([, count]) => count > 0)),
      counters: Object.fromEntries(
        Object.entries(run.counters).filter(([, value]) => Number.isFinite(value)),
      ),
      message: [...violation, ...run.notes].join(' '),
      notes: run.notes,
      drift: run.drift,
    };
  },
};
