import { mean, sampleStandardDeviation, sum } from 'simple-statistics';
import { groupBy } from './costs.js';

/** A mean over seeds, with its 95% interval. One seed gives no interval, and `low` and `high` are the mean. */
export interface Interval {
  readonly mean: number;
  readonly low: number;
  readonly high: number;
}

/** P(|T| < t) for Student's t, by the finite series that a whole number of degrees of freedom has. */
function centralProbability(t: number, freedom: number): number {
  const angle = Math.atan(t / Math.sqrt(freedom));
  const odd = freedom % 2 === 1;
  let term = odd ? Math.cos(angle) : 1;
  let sum = 0;
  for (let power = odd ? 1 : 0; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

export function criticalT(freedom: number): number {
  let [low, high] = [1, 13];
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (centralProbability(middle, freedom) < 0.95) low = middle;
    else high = middle;
  }
  return low;
}

export function intervalOf(values: readonly number[]): Interval {
  const centre = mean([...values]);
  const n = values.length;
  const half = n < 2 ? 0 : (criticalT(n - 1) * sampleStandardDeviation([...values])) / Math.sqrt(n);
  return { mean: centre, low: centre - half, high: centre + half };
}

/** The mean of each number in `count` structures of one shape. A missing number is 0; the rest is the first's. */
export function meanOf<T>(values: readonly T[], count = values.length): T {
  const first = values.find((value) => value !== undefined) as T;
  if (count === 1 || first === null) return first;
  if (typeof first === 'number') return (sum(values.map((value) => Number(value ?? 0))) / count) as T;
  if (typeof first !== 'object') return first;
  const records = values as readonly (Record<string, unknown> | undefined)[];
  const keys = new Set<string>();
  for (const record of records) for (const key in record) keys.add(key);
  const means = [...keys].map(
    (key) =>
      [
        key,
        meanOf(
          records.map((record) => record?.[key]),
          count,
        ),
      ] as const,
  );
  return (Array.isArray(first) ? means.map(([, value]) => value) : Object.fromEntries(means)) as T;
}

/** For each key that some run's rows have, the mean of its rows, where a run without one counts as zeros. */
export function meanRows<Row>(runs: readonly (readonly Row[])[], keyOf: (row: Row) => string): Row[] {
  if (runs.length === 1) return [...runs[0]];
  return [...groupBy(runs.flat(), keyOf).values()].map((rows) => meanOf(rows, runs.length));
}

/**
 * `a` over `b`, seed by seed: the geometric mean, with Student's interval on the logarithms. Swapping the two
 * gives the reciprocal, and no bound is negative.
 */
export function pairedRatio(a: readonly number[], b: readonly number[]): Interval {
  // A trace with no work takes no cycles on either side.
  const ratios = a.map((value, run) => (value === b[run] ? 1 : value / b[run]));
  const [first] = ratios;
  if (ratios.every((ratio) => ratio === first)) return { mean: first, low: first, high: first };
  const logs = intervalOf(ratios.map(Math.log));
  return { mean: Math.exp(logs.mean), low: Math.exp(logs.low), high: Math.exp(logs.high) };
}

/** Whether a ratio's interval leaves out 1. One seed shows nothing. */
export function isSignificant({ low, high }: Interval, runs: number): boolean {
  return runs > 1 && (low > 1 || high < 1);
}
