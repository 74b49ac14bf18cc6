import type { Core } from '../../engine/core.js';
import { LiveProgram } from '../../engine/live/program.js';
import type { Observer } from '../../engine/observer.js';
import type { Program } from '../../engine/program/program.js';
import { meanOf } from '../common/statistics.js';
import { orderedStretches } from './recorded-order.js';

/** Drift is large from a tenth of the way to a random order. */
export const LARGE_DISORDER = 0.1;

/** How far transactions committed ahead of their recorded places, beyond what concurrency explains. */
export interface Drift {
  /** In places, over all transactions. */
  readonly mean: number;
  readonly max: number;
  /** `mean` over the mean lead in a random order between the same barriers. */
  readonly disorder: number;
  readonly large: boolean;
}

export function meanDrift(runs: readonly (Drift | null)[]): Drift | null {
  const mean = meanOf(runs);
  return mean && { ...mean, large: mean.disorder >= LARGE_DISORDER };
}

/**
 * Counts leads and not lags: one long transaction falls any distance behind by concurrency alone, but if all
 * begin in order, one that commits can have passed only those that are still open.
 */
export class DriftMeter implements Observer {
  private readonly otherThreads: number;
  private commits = 0;
  private sum = 0;
  private max = 0;

  constructor(private readonly program: Program) {
    this.otherThreads = program.trace.counts.threads - 1;
  }

  onCommit(core: Core): void {
    const lead = core.recordedOrder - this.commits++ - this.otherThreads;
    if (lead <= 0) return;
    this.sum += lead;
    if (lead > this.max) this.max = lead;
  }

  /** Null if the trace has no recorded order, and in a live run. */
  drift(): Drift | null {
    const { sum, max, commits } = this;
    const stretches = this.program instanceof LiveProgram ? null : orderedStretches(this.program);
    if (!stretches) return null;
    // The leads in a random order of n are expected to sum to (n² - 1) / 6.
    const shuffled = stretches.reduce((total, n) => total + (n * n - 1) / 6, 0);
    const disorder = sum && sum / shuffled;
    return { mean: sum && sum / commits, max, disorder, large: disorder >= LARGE_DISORDER };
  }
}
