function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}

/** The end of a message about an unknown name: the nearest known one, or all of them. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  const typed = name.toLowerCase().slice(0, 64);
  const nearest = known.reduce((a, b) => (distance(typed, b) < distance(typed, a) ? b : a));
  return distance(typed, nearest) <= 2 ? `Did you mean "${nearest}"?` : `Choose from: ${known.join(', ')}.`;
}
