/** `a`, `a and b`, `a, b and c`. */
export function listInWords(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');
}

/** Each note once. One that only some results have starts with their names. */
export function notesOf(results: readonly (readonly [name: string, notes: readonly string[]])[]): string[] {
  return [...new Set(results.flatMap(([, notes]) => notes))].map((note) => {
    const owners = results.filter(([, notes]) => notes.includes(note)).map(([name]) => name);
    return owners.length === results.length ? note : `${listInWords(owners)}: ${note}`;
  });
}
