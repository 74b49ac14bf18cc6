import type { Observer } from '../../engine/observer.js';
import type { Totals } from '../../engine/simulate.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Experiment, programFor, type Run, runOnce, type RunOptions } from './run.js';
import { meanOf } from '../common/statistics.js';
import { AttemptMeasures } from '../measures/attempt-measures.js';
import { type Drift, DriftMeter } from '../measures/drift.js';
import { FalseStalls } from '../measures/false-stalls.js';

/** A measure is null under a policy to which it does not apply. */
interface Counts {
  /** Transactions by their aborts before the commit: 0 to 15, and then 16 or more. */
  readonly retries: number[];
  readonly maxRetries: number;
  /** Stall cycles that are due to false sharing alone. */
  readonly falseStallInTransactions: number;
  readonly falseStallOutsideTransactions: number;
  /** Prog: how far through its accesses a committed attempt first met a conflict, with 0 for never. */
  readonly progressAtConflict: number | null;
  /** #AbortTx: the attempts that a commit aborts. */
  readonly victimsPerCommit: number | null;
  /** Transactional requests for ownership, each counted once however often it is tried. */
  readonly writeRequests: number | null;
  /** Those that aborted others and still lost, and the aborts that they caused so. */
  readonly falseAbortingRequests: number | null;
  readonly falseAborts: number | null;
  /** Cycles of attempts that a conflict aborted. */
  readonly discardedCycles: number;
  /** Aborts of attempts that had aborted another. */
  readonly friendlyFire: number;
}

/** The measures that the literature defines. A ratio is null if its divisor is 0. */
export interface Measures extends Counts {
  readonly falseAbortingShare: number | null;
  readonly goodToDiscarded: number | null;
  readonly friendlyFireShare: number | null;
}

const ratio = (part: number | null, whole: number | null): number | null =>
  part !== null && whole ? part / whole : null;

function withRatios(counts: Counts, { aborts, breakdown }: Totals): Measures {
  return {
    ...counts,
    falseAbortingShare: ratio(counts.falseAbortingRequests, counts.writeRequests),
    goodToDiscarded: ratio(breakdown.good, counts.discardedCycles),
    friendlyFireShare: ratio(counts.friendlyFire, aborts),
  };
}

/** Ratios are taken of the means: a single run may have none, or a huge one from a handful of aborts. */
export function meanMeasures(runs: readonly Measures[], meanTotals: Totals): Measures {
  return withRatios(meanOf(runs), meanTotals);
}

/** Takes the measures of one replay. */
class Measurer {
  readonly observers: readonly Observer[];
  private readonly attempts: AttemptMeasures;
  private readonly stalls = new FalseStalls();
  private eager = false;

  constructor(threads: number) {
    this.attempts = new AttemptMeasures(threads);
    this.observers = [this.attempts, this.stalls, this];
  }

  onStart(sim: Simulation): void {
    this.eager = sim.mechanisms.protocol.detectsEagerly;
  }

  /** A policy that counts its alias aborts gets its alias stalls beside them, which only an observer can time. */
  counters({ counters }: Totals): Totals['counters'] {
    return 'aliasAborts' in counters ? { ...counters, aliasStallCycles: this.stalls.aliased } : counters;
  }

  measures(totals: Totals): Measures {
    const { attempts, stalls, eager } = this;
    const { commits, abortsByCause } = totals;
    const counts = {
      retries: attempts.retries,
      maxRetries: attempts.maxRetries,
      falseStallInTransactions: stalls.inside,
      falseStallOutsideTransactions: stalls.outside,
      progressAtConflict: eager ? ratio(attempts.progress, commits) : null,
      victimsPerCommit: eager ? null : ratio(abortsByCause.commit ?? 0, commits),
      writeRequests: eager ? attempts.writeRequests : null,
      falseAbortingRequests: eager ? attempts.falseAbortingRequests : null,
      falseAborts: eager ? attempts.falseAborts : null,
      discardedCycles: attempts.discardedCycles,
      friendlyFire: attempts.friendlyFire,
    };
    return withRatios(counts, totals);
  }
}

export interface MeasuredRun extends Run {
  readonly measures: Measures;
  /** Null if the trace has no recorded order. */
  readonly drift: Drift | null;
}

/** `runOnce`, with the measures. */
export function measuredRun(experiment: Experiment, seed: number, options: RunOptions = {}): MeasuredRun {
  const measurer = new Measurer(experiment.trace.counts.threads);
  const meter = new DriftMeter(programFor(experiment));
  const observers = [...measurer.observers, meter, ...(options.observers ?? [])];
  const run = runOnce(experiment, seed, { ...options, observers });
  return { ...run, counters: measurer.counters(run), measures: measurer.measures(run), drift: meter.drift() };
}
