import { type Breakdown, BUCKETS } from '../../engine/buckets.js';
import { type Interval, isSignificant, meanOf, pairedRatio } from '../common/statistics.js';
import type { Outcome } from '../comparison/diff.js';

/** Means after a change, less those before it. */
export interface Growth extends Pick<
  Outcome,
  'l1Misses' | 'lastLevelMisses' | 'capacityAborts' | 'fallbacks' | 'waiting'
> {
  readonly breakdown: Breakdown;
}

/** What a change does, over paired seeds. */
export interface Effect {
  /** Means, after the change. */
  readonly cycles: number;
  readonly aborts: number;
  /** The share of the run's cycles that the change saves; negative for a loss. */
  readonly saving: Interval;
  /** Never with one seed. */
  readonly significant: boolean;
  readonly growth: Growth;
}

function growthOf(before: readonly Outcome[], after: readonly Outcome[]): Growth {
  const grown = (measure: (run: Outcome) => number): number =>
    meanOf(after.map((run, seed) => measure(run) - measure(before[seed])));
  const buckets = BUCKETS.map((name) => [name, grown((run) => run.breakdown[name])]);
  return {
    l1Misses: grown((run) => run.l1Misses),
    lastLevelMisses: grown((run) => run.lastLevelMisses),
    capacityAborts: grown((run) => run.capacityAborts),
    fallbacks: grown((run) => run.fallbacks),
    breakdown: Object.fromEntries(buckets) as Breakdown,
    ...(before[0].waiting && {
      waiting: {
        signals: grown((run) => run.waiting?.signals ?? 0),
        locks: grown((run) => run.waiting?.locks ?? 0),
      },
    }),
  };
}

export function effectOf(before: readonly Outcome[], after: readonly Outcome[]): Effect {
  const cyclesOf = (runs: readonly Outcome[]): number[] => runs.map((run) => run.cycles);
  const left = pairedRatio(cyclesOf(after), cyclesOf(before));
  return {
    ...meanOf(after.map(({ cycles, aborts }) => ({ cycles, aborts }))),
    saving: { mean: 1 - left.mean, low: 1 - left.high, high: 1 - left.low },
    significant: isSignificant(left, before.length),
    growth: growthOf(before, after),
  };
}
