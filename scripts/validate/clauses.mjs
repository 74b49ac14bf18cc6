// The kinds of clause, and the rules that judge them. A clause's `value(run)` gives our figure for one seed.
// `judge(mean)` gives `direction`, and `size` unless the paper has no figure to compare with.
import { intervalOf } from '../../dist/analysis/common/statistics.js';

const withinTwo = (ours, published) => ours / published >= 0.5 && ours / published <= 2;

/** A signed change in percent, such as a cut in cycles. 0 is no effect. */
export function effect(text, published, value) {
  const judge = (ours) => ({ direction: ours * published > 0, size: withinTwo(ours, published) });
  return { text, value, published: `${published}%`, unit: '%', edges: [0], judge };
}

/** So many times as much. 1 is no effect, and the size is that of the excess: 3 is twice the effect of 2. */
export function ratio(text, published, value) {
  const excess = (times) => (times >= 1 ? times - 1 : 1 - 1 / times);
  const judge = (ours) => ({
    direction: excess(ours) * excess(published) > 0,
    size: withinTwo(excess(ours), excess(published)),
  });
  return { text, value, published: `${published}×`, unit: '×', edges: [1], judge };
}

/** A share in percent. It holds within 10 points. */
export function rate(text, published, value) {
  const holds = (ours) => Math.abs(ours - published) <= 10;
  const judge = (ours) => ({ direction: holds(ours), size: holds(ours) });
  return {
    text,
    value,
    published: `${published}%`,
    unit: '%',
    edges: [published - 10, published + 10],
    judge,
  };
}

/** An amount that is compared with no baseline, and so has no sign to get right. It holds within a factor of two. */
export function level(text, published, unit, value) {
  const judge = (ours) => ({ direction: withinTwo(ours, published), size: withinTwo(ours, published) });
  return {
    text,
    value,
    published: `${published}${unit}`,
    unit,
    edges: [published / 2, published * 2],
    judge,
  };
}

/** Strictly `above`, `below` or both. For a claim with no figure, `published` may give the paper's words. */
export function bound(text, { above = -Infinity, below = Infinity, unit = '%', published }, value) {
  const limits = [above > -Infinity && `over ${above}${unit}`, below < Infinity && `under ${below}${unit}`];
  const range = limits.filter(Boolean).join(', ');
  const judge = (ours) => ({ direction: ours > above && ours < below });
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
export function figure(text, unit, value) {
  return { text, value, unit, edges: [], judge: () => ({}) };
}

/** Judges the mean of the seeds' values. It is `unsure` if the interval reaches across the verdict's edge. */
export function verdictOf(clause, values) {
  const ours = intervalOf(values);
  const unsure = clause.edges.some((edge) => ours.low < edge && edge < ours.high);
  return { ours, unsure, ...clause.judge(ours.mean) };
}

export const missed = ({ direction, size }) => direction === false || size === false;

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const geomean = (values) => Math.exp(mean(values.map(Math.log)));
/** By how many percent `after` is less than `before`. */
export const cut = (before, after) => (before === after ? 0 : 100 * (1 - after / before));
/** `measure` of each item, all at once. */
export const each = (items, measure) => Promise.all(items.map(measure));
/** By how many percent `after` cycles are faster than `before`. */
export const gain = (before, after) => 100 * (before / after - 1);
