import type { CheckResult } from '../checker/check.js';
import { type Drift, meanDrift } from '../measures/drift.js';
import { type LiveFigures, liveFiguresOf } from './live-figures.js';

/** What a reader must know to trust a result. */
export interface Caveats extends LiveFigures {
  /** What is odd about the trace or the run. */
  readonly notes: string[];
  /** Null if the trace has no recorded order. */
  readonly drift: Drift | null;
}

/** Of several seeds: each note once, and the mean drift. */
export function caveatsOf(runs: readonly Caveats[]): Caveats {
  const { notes, ...figures } = liveFiguresOf(runs);
  return {
    ...figures,
    notes: [...notes, ...new Set(runs.flatMap((run) => run.notes))],
    drift: meanDrift(runs.map((run) => run.drift)),
  };
}

/** For results that name a winner or a saving, which a history that is not serializable voids. */
export interface CheckedCaveats extends Caveats {
  /** Only for a user's policy that can let conflicts through. */
  readonly check?: Pick<CheckResult, 'serializable'>;
}

export function checkedCaveatsOf(runs: readonly CheckedCaveats[]): CheckedCaveats {
  const { drift, notes, ...figures } = caveatsOf(runs);
  const checks = runs.flatMap((run) => run.check ?? []);
  const serializable = checks.every((check) => check.serializable);
  return { drift, ...figures, ...(checks.length > 0 && { check: { serializable } }), notes };
}
