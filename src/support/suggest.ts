/** Edits from one text to the other, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const [last, row] = [rows[i - 1], [i]];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** The end of a message about an unknown name: the nearest known one, or all of them. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  const bare = (text: string): string => text.toLowerCase().replace(/^-+/, '');
  const typed = bare(name).slice(0, 64);
  const from = (candidate: string): number => distance(typed, bare(candidate));
  const nearest = known.reduce((a, b) => (from(b) < from(a) ? b : a));
  // Two edits turn any short name into any other, so at most a third of it may be wrong.
  const allowed = Math.min(2, Math.max(typed.length, bare(nearest).length) / 3);
  return from(nearest) <= allowed ? `Did you mean "${nearest}"?` : `Choose from: ${known.join(', ')}.`;
}
