export const REQUIRED = ['thread', 'op', 'address'] as const;
export const KNOWN = [...REQUIRED, 'size', 'gap', 'site', 'symbol'] as const;
export type Column = (typeof KNOWN)[number];
/** -1 for a column that the table lacks. */
export type Positions = Record<Column, number>;

const SYNONYMS: Readonly<Record<Column, readonly string[]>> = {
  thread: ['tid', 'threadid'],
  op: ['operation', 'opcode', 'event', 'type', 'kind'],
  address: ['addr', 'vaddr'],
  size: ['bytes', 'len', 'length'],
  gap: [],
  site: [],
  symbol: ['sym'],
};

/** A word without its letter case, padding and separators, or the `#` of a commented header. */
export function keyOf(word: string): string {
  return word.toLowerCase().replace(/[\s_#-]/g, '');
}

/** The positions that could be a column. Its own name outranks its synonyms. */
export function candidates(column: Column, names: readonly string[]): number[] {
  const among = (words: readonly string[]): number[] =>
    names.flatMap((name, i) => (words.includes(keyOf(name)) ? [i] : []));
  const exact = among([column]);
  return exact.length > 0 ? exact : among(SYNONYMS[column]);
}
