import { type BucketName, BUCKETS } from '../../engine/buckets.js';
import type { MachineConfig } from '../../machine/config.js';
import type { PolicyChoice } from '../../policies/resolve.js';
import type { TraceCounts } from '../../trace/events.js';
import { worstFirst } from '../blame/aborts-by-address.js';
import { mergeChecks } from '../checker/check.js';
import { meanMeasures, type MeasuredRun, measuredRun } from './measured-run.js';
import { NO_DATA } from '../common/names.js';
import { caveatsOf } from '../notes/caveats.js';
import type { LiveFigures } from '../notes/live-figures.js';
import type { Experiment, Run } from './run.js';
import { type Interval, intervalOf, meanOf, meanRows } from '../common/statistics.js';
import type { Study } from './study.js';
import { type OfWaiting, ofWaiting } from '../common/parts.js';

/** All that is needed to repeat a result. */
export interface Provenance {
  readonly trace: TraceCounts & { readonly name: string; readonly digest: string };
  /** With a `departure` if the policy goes beyond its paper in every run. */
  readonly policy: PolicyChoice & { readonly departure?: string };
  readonly machine: MachineConfig;
  /** The first seed. The others follow it. */
  readonly seed: number;
  readonly runs: number;
}

/** With several runs, each number is their mean. */
export interface ReplayResult extends Provenance, MeasuredRun, LiveFigures {
  /** Only with several runs. */
  readonly intervals?: {
    readonly cycles: Interval;
    readonly aborts: Interval;
    readonly fallbacks: Interval;
    readonly breakdown: Record<BucketName, Interval>;
    readonly waiting?: OfWaiting<Interval>;
  };
  readonly perRun?: { readonly seed: number; readonly cycles: number; readonly aborts: number }[];
}

export function provenanceOf({ trace, policy, machine }: Experiment, seed: number, runs: number): Provenance {
  const { name, spec, options, digest } = policy;
  const { departure } = policy.slots;
  const about = { name: trace.name, ...trace.counts, digest: trace.digest };
  return {
    trace: about,
    policy: { name, spec, options, ...(digest && { digest }), ...(departure && { departure }) },
    machine,
    seed,
    runs,
  };
}

export function summarize(experiment: Experiment, seed: number, runs: readonly MeasuredRun[]): ReplayResult {
  const provenance = provenanceOf(experiment, seed, runs.length);
  if (runs.length === 1) return { ...provenance, ...runs[0], ...caveatsOf(runs) };
  const over = (measure: (run: Run) => number): Interval => intervalOf(runs.map(measure));
  const breakdown = Object.fromEntries(BUCKETS.map((name) => [name, over((run) => run.breakdown[name])]));
  const checks = runs.flatMap((run) => run.check ?? []);
  const means = meanOf(runs.map((run) => ({ ...run, abortsByAddress: [], check: undefined })));
  return {
    ...provenance,
    ...means,
    measures: meanMeasures(
      runs.map((run) => run.measures),
      means,
    ),
    ...caveatsOf(runs),
    abortsByAddress: meanRows(
      runs.map((run) => run.abortsByAddress),
      (row) => (row.symbol === NO_DATA ? NO_DATA : row.address),
    ).sort(worstFirst),
    // A seed that went unchecked leaves "serializable" open, and a violation in another still stands.
    check:
      checks.length === runs.length || checks.some((check) => !check.serializable)
        ? mergeChecks(checks)
        : undefined,
    intervals: {
      cycles: over((run) => run.cycles),
      aborts: over((run) => run.aborts),
      fallbacks: over((run) => run.fallbacks),
      breakdown: breakdown as Record<BucketName, Interval>,
      ...(means.waiting && { waiting: ofWaiting(over) }),
    },
    perRun: runs.map(({ cycles, aborts }, run) => ({ seed: seed + run, cycles, aborts })),
  };
}

export const replayStudy: Study<{ readonly check: boolean }, MeasuredRun> = {
  module: import.meta.url,
  name: 'replayStudy',
  run: (experiment, seed, { check }, progress) => measuredRun(experiment, seed, { check, progress }),
};
