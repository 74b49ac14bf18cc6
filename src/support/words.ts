/** `a`, `a and b`, `a, b and c`. */
export function listInWords(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items.join('');
}

/** Each note once. One that holds for only some of the results starts with their names, as `list` words them. */
export function namedNotes(
  results: readonly (readonly [name: string, notes: readonly string[]])[],
  list: (names: readonly string[]) => string = listInWords,
): string[] {
  const all = new Set(results.map(([name]) => name));
  return [...new Set(results.flatMap(([, notes]) => notes))].map((note) => {
    const owners = new Set(results.filter(([, notes]) => notes.includes(note)).map(([name]) => name));
    return owners.size === all.size ? note : `${list([...owners])}: ${note}`;
  });
}

/** A whole number with its thousands set off: `1,024`. */
export const wholeInWords = (value: number): string => Math.round(value).toLocaleString('en-US');
