import type { Verdict } from './verdict.js';
import type { Names } from '../common/names.js';

export interface ViolationStep {
  readonly thread: number;
  readonly transaction: string;
  /** How many transactions the thread had committed before this one. */
  readonly ordinal: number;
  /** The dependency that leads to the next step. */
  readonly edge: 'write-read' | 'write-write' | 'read-write';
  readonly address: string;
}

export interface CheckResult {
  readonly serializable: boolean;
  readonly snapshotIsolation: boolean;
  /** The first one found. */
  readonly violation?: { readonly seed: number; readonly kind: string; readonly steps: ViolationStep[] };
}

export function checkResultOf({ violation, ...verdict }: Verdict, names: Names, seed: number): CheckResult {
  if (!violation) return verdict;
  const steps = violation.steps.map(({ thread, site, transaction, edge, line, offset }) => ({
    thread,
    transaction: names.transaction(site),
    ordinal: transaction,
    edge,
    address: names.address(line, offset),
  }));
  return { ...verdict, violation: { seed, kind: violation.kind, steps } };
}

/** A property holds if it held in every run. */
export function mergeChecks(checks: readonly CheckResult[]): CheckResult {
  const worst = checks.find((check) => !check.serializable) ?? checks[0];
  return { ...worst, snapshotIsolation: checks.every((check) => check.snapshotIsolation) };
}
