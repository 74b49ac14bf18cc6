export const COSTS = [
  'aborts',
  'wastedCycles',
  'stallCycles',
  // Of the aborts.
  'compound',
  'falseSharing',
  'aliases',
  'byLock',
  // Of the stall cycles: those spent on an attempt that then aborted; and those of them in a compound operation.
  'futileStallCycles',
  'compoundFutileStallCycles',
] as const;

/** What some conflicts cost. */
export type Costs = Record<(typeof COSTS)[number], number>;

export function sumOf(parts: readonly Costs[], divisor = 1): Costs {
  const sums = COSTS.map((name) => [name, parts.reduce((sum, part) => sum + part[name], 0) / divisor]);
  return Object.fromEntries(sums) as Costs;
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The same order in every locale. */
export function byText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
