import { type BucketName, BUCKETS } from '../../engine/buckets.js';
import type { Totals } from '../../engine/simulate.js';

export const WAITS = ['locks', 'signals'] as const;

/** How people see a breakdown: with the waits for locks and signals taken out of `wait` and `barrier`. */
export type Part = BucketName | (typeof WAITS)[number];
export const PARTS: readonly Part[] = BUCKETS.flatMap((name) => (name === 'wait' ? [name, ...WAITS] : name));

export type Spending = Pick<Totals, 'breakdown' | 'waiting'>;

export function partsOf({
  breakdown,
  waiting: { locks, signals } = { locks: 0, signals: 0 },
}: Spending): Record<Part, number> {
  return { ...breakdown, wait: breakdown.wait - locks, barrier: breakdown.barrier - signals, locks, signals };
}

/** A figure for each of the two waits, and for what they leave of their buckets. */
export type OfWaiting<T> = Readonly<Record<'locks' | 'signals' | 'restOfWait' | 'restOfBarrier', T>>;

export function ofWaiting<T>(figure: (measure: (run: Spending) => number) => T): OfWaiting<T> {
  const of = (part: Part): T => figure((run) => partsOf(run)[part]);
  return { signals: of('signals'), locks: of('locks'), restOfBarrier: of('barrier'), restOfWait: of('wait') };
}

/** Such figures, by part. */
export function byPart<T>(
  breakdown: Record<BucketName, T>,
  waiting?: OfWaiting<T>,
): Partial<Record<Part, T>> {
  if (!waiting) return breakdown;
  const { locks, signals, restOfWait: wait, restOfBarrier: barrier } = waiting;
  return { ...breakdown, locks, signals, wait, barrier };
}
