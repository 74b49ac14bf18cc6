// The kinds of clause, and the rules that judge them.
import { intervalOf, type Interval } from '../../dist/analysis/common/statistics.js';
import type { Clause, Judgement, Value } from './row.js';

const withinTwo = (ours: number, published: number): boolean =>
  ours / published >= 0.5 && ours / published <= 2;

/** A signed change in percent, such as a cut in cycles. 0 is no effect. */
export function effect(text: string, published: number, value: Value): Clause {
  const judge = (ours: number): Judgement => ({
    direction: ours * published > 0,
    size: withinTwo(ours, published),
  });
  return { text, value, published: `${published}%`, point: published, unit: '%', edges: [0], judge };
}

/** So many times as much. 1 is no effect, and the size is that of the excess: 3 is twice the effect of 2. */
export function ratio(text: string, published: number, value: Value): Clause {
  const excess = (times: number): number => (times >= 1 ? times - 1 : 1 - 1 / times);
  const judge = (ours: number): Judgement => ({
    direction: excess(ours) * excess(published) > 0,
    size: withinTwo(excess(ours), excess(published)),
  });
  return { text, value, published: `${published}×`, unit: '×', edges: [1], judge };
}

/** A share in percent. It holds within 10 points, if that is also within a factor of two or one point. */
export function rate(text: string, published: number, value: Value): Clause {
  const low = Math.max(published - 10, Math.min(published / 2, published - 1));
  const high = Math.min(published + 10, Math.max(published * 2, published + 1));
  const holds = (ours: number): boolean => ours >= low && ours <= high;
  const judge = (ours: number): Judgement => ({ direction: holds(ours), size: holds(ours) });
  return { text, value, published: `${published}%`, point: published, unit: '%', edges: [low, high], judge };
}

/** An amount that is compared with no baseline, and so has no sign to get right. It holds within a factor of two. */
export function level(text: string, published: number, unit: string, value: Value): Clause {
  const judge = (ours: number): Judgement => ({
    direction: withinTwo(ours, published),
    size: withinTwo(ours, published),
  });
  return {
    text,
    value,
    published: `${published}${unit}`,
    unit,
    edges: [published / 2, published * 2],
    judge,
  };
}

interface Bounds {
  readonly above?: number;
  readonly below?: number;
  readonly unit?: string;
  readonly published?: string;
}

/** Strictly `above`, `below` or both. For a claim with no figure, `published` may give the paper's words. */
export function bound(
  text: string,
  { above = -Infinity, below = Infinity, unit = '%', published }: Bounds,
  value: Value,
): Clause {
  const limits = [above > -Infinity && `over ${above}${unit}`, below < Infinity && `under ${below}${unit}`];
  const range = limits.filter(Boolean).join(', ');
  const judge = (ours: number): Judgement => ({ direction: ours > above && ours < below });
  return {
    text,
    value,
    published: published ? `${published} (${range})` : range,
    unit,
    edges: [above, below],
    judge,
  };
}

/** A figure that helps to explain a row, and is not judged. */
export function figure(text: string, unit: string, value: Value): Clause {
  return { text, value, unit, edges: [], judge: () => ({}) };
}

export interface Verdict extends Judgement {
  readonly ours: Interval;
  readonly unsure: boolean;
}

/** Judges the mean of the seeds' values. It is `unsure` if the interval reaches across the verdict's edge. */
export function verdictOf(clause: Clause, values: readonly number[]): Verdict {
  const ours = intervalOf(values);
  const unsure = clause.edges.some((edge) => ours.low < edge && edge < ours.high);
  return { ours, unsure, ...clause.judge(ours.mean) };
}

export const missed = ({ direction, size }: Judgement): boolean => direction === false || size === false;

export const mean = (values: readonly number[]): number =>
  values.reduce((sum, value) => sum + value, 0) / values.length;
export const geomean = (values: readonly number[]): number => Math.exp(mean(values.map(Math.log)));
/** By how many percent `after` is less than `before`. */
export const cut = (before: number, after: number): number =>
  before === after ? 0 : 100 * (1 - after / before);
/** `measure` of each item, all at once. */
export const each = <T, R>(items: readonly T[], measure: (item: T) => R | Promise<R>): Promise<R[]> =>
  Promise.all(items.map(measure));
/** By how many percent `after` cycles are faster than `before`. */
export const gain = (before: number, after: number): number => 100 * (before / after - 1);
