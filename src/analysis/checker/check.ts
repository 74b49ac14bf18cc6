import type { OrderViolation, Verdict } from './verdict.js';
import type { Names } from '../common/names.js';

export interface ViolationStep {
  readonly thread: number;
  readonly transaction: string;
  /** How many transactions the thread had committed before this one. */
  readonly ordinal: number;
  /** The dependency that leads to the next step. */
  readonly edge: 'write-read' | 'write-write' | 'read-write' | 'signal-wait' | 'unlock-lock';
  readonly address: string;
}

export interface CheckResult {
  readonly serializable: boolean;
  readonly snapshotIsolation: boolean;
  /** Only for a trace with waits or locks: whether all were kept. If not, no serial run of the program fits either. */
  readonly ordered?: boolean;
  /** The first one found. */
  readonly violation?: { readonly seed: number; readonly kind: string; readonly steps: ViolationStep[] };
}

function disorderOf({ kind, actors, subject }: OrderViolation, names: Names, seed: number): CheckResult {
  const steps = actors.map(({ thread, site, transaction }): ViolationStep => ({
    thread,
    transaction: names.transaction(site),
    ordinal: transaction,
    edge: kind === 'early-wait' ? 'signal-wait' : 'unlock-lock',
    address: `0x${subject.address.toString(16)}`,
  }));
  return { serializable: false, snapshotIsolation: false, ordered: false, violation: { seed, kind, steps } };
}

export function checkResultOf(
  { violation, order, ...rest }: Verdict,
  names: Names,
  seed: number,
): CheckResult {
  if (order?.violation) return disorderOf(order.violation, names, seed);
  const verdict = { ...rest, ...(order && { ordered: true }) };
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
  const worst =
    checks.find((check) => check.ordered === false) ??
    checks.find((check) => !check.serializable) ??
    checks[0];
  return { ...worst, snapshotIsolation: checks.every((check) => check.snapshotIsolation) };
}
