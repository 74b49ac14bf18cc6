/** Sizes up to 2 to this power are kept exactly, and larger ones to this many bits. */
const BITS = 10;

/** Errors from `from` to `to`, both included. */
export interface Bin {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

/** How often each rounded error was seen. Its size grows only with the logarithm of the largest. */
export type ErrorCounts = Map<number, number>;

function stepAt(size: number): number {
  let step = 1;
  while (size > step * 2 ** BITS) step *= 2;
  return step;
}

/** In steps, rounded away from zero, so that the sign is kept and only 0 is 0. */
function stepsOf(error: number, step: number): number {
  return error === 0 ? 0 : Math.sign(error) * Math.ceil(Math.abs(error) / step);
}

export function countError(counts: ErrorCounts, error: number, times = 1): void {
  const step = stepAt(Math.abs(error));
  const rounded = stepsOf(error, step) * step;
  counts.set(rounded, (counts.get(rounded) ?? 0) + times);
}

/** The least error that at least this share of them do not exceed. */
export function quantileOf(counts: ErrorCounts, percent: number): number {
  const sorted = [...counts].sort(([a], [b]) => a - b);
  const rank = (sorted.reduce((sum, [, count]) => sum + count, 0) * percent) / 100;
  let seen = 0;
  return sorted.find(([, count]) => (seen += count) >= rank)?.[0] ?? NaN;
}

/** At most `most` (3 or more) bins, whose width is a power of two. An error of 0 has a bin to itself. */
export function binsOf(counts: ErrorCounts, most: number): Bin[] {
  if (counts.size === 0) return [];
  const low = Math.min(...counts.keys());
  const high = Math.max(...counts.keys());
  let width = stepAt(Math.max(-low, high));
  while (stepsOf(high, width) - stepsOf(low, width) >= most) width *= 2;
  const first = stepsOf(low, width);
  const bins = Array.from({ length: stepsOf(high, width) - first + 1 }, (_, i) => {
    const outer = (first + i) * width;
    return {
      from: outer > 0 ? outer - width + 1 : outer,
      to: outer < 0 ? outer + width - 1 : outer,
      count: 0,
    };
  });
  for (const [error, count] of counts) bins[stepsOf(error, width) - first].count += count;
  return bins;
}
