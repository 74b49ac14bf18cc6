import { type Drift, meanDrift } from '../measures/drift.js';

/** What a reader must know to trust a result. */
export interface Caveats {
  /** What is odd about the trace or the run. */
  readonly notes: string[];
  /** Null if the trace has no recorded order. */
  readonly drift: Drift | null;
}

/** Of several seeds: each note once, and the mean drift. */
export function caveatsOf(runs: readonly Caveats[]): Caveats {
  return {
    notes: [...new Set(runs.flatMap((run) => run.notes))],
    drift: meanDrift(runs.map((run) => run.drift)),
  };
}
