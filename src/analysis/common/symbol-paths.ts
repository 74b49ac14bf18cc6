/** `stats[3].hits` as `stats`, `[3]` and `.hits`. */
export function stepsOf(symbol: string): string[] {
  return symbol.split(/(?=[.[])/);
}

/** `stats[3].hits` as `stats[*].hits`. */
export function familyOf(symbol: string): string {
  return symbol.replace(/\[\d+\]/g, '[*]');
}

/** The object that a pattern names and the symbol is part of: `stats[3]`, for `stats[*]` and `stats[3].hits`. */
export function objectOf(pattern: string, symbol: string): string | undefined {
  const wanted = stepsOf(pattern);
  const steps = stepsOf(symbol).slice(0, wanted.length);
  const matches = (step: string, i: number): boolean => step === wanted[i] || familyOf(step) === wanted[i];
  return steps.length === wanted.length && steps.every(matches) ? steps.join('') : undefined;
}

/**
 * The patterns whose padding would part two symbols: each one's path as far as the step where they differ. An
 * index becomes `[*]`, since a program pads a type, not one element.
 */
export function partingsOf(a: string, b: string): string[] {
  const paths = [stepsOf(a), stepsOf(b)];
  let depth = 0;
  while (depth < paths[0].length && paths[0][depth] === paths[1][depth]) depth++;
  const patterns = paths.flatMap((path) => (depth < path.length ? path.slice(0, depth + 1).join('') : []));
  return [...new Set(patterns.map(familyOf))];
}
