import { UsageError } from '../../support/errors.js';

/** A table may lack `thread` if its file is one thread. */
export const REQUIRED = ['thread', 'op', 'address'] as const;
export const KNOWN = [...REQUIRED, 'size', 'gap', 'site', 'symbol'] as const;
export type Column = (typeof KNOWN)[number];
/** -1 for a column that the table lacks. */
export type Positions = Record<Column, number>;

/** In ranks, so that a table with both `tid` and `core` is read by `tid`. */
const SYNONYMS: Readonly<Record<Column, readonly (readonly string[])[]>> = {
  thread: [
    ['tid', 'threadid'],
    ['core', 'coreid', 'cpu', 'cpuid', 'processor'],
  ],
  op: [['operation', 'opcode', 'event', 'type', 'kind'], ['rw']],
  address: [['addr', 'vaddr']],
  size: [['bytes', 'len', 'length']],
  gap: [],
  site: [['pc'], ['ip']],
  symbol: [['sym']],
};

export const COLUMNS_ADVICE =
  "Name the file's columns, in their order, as in `trace import --columns thread,op,address`.";

/** A word without its letter case, padding and separators, or the `#` or `//` of a commented header. */
export function keyOf(word: string): string {
  return word.toLowerCase().replace(/^\s*\/\/|[\s_#-]/g, '');
}

/** The positions that could be a column. Its own name outranks its synonyms. */
export function candidates(column: Column, names: readonly string[]): number[] {
  const keys = names.map(keyOf);
  const words = [[column], ...SYNONYMS[column]].find((rank) => rank.some((word) => keys.includes(word)));
  return keys.flatMap((key, i) => (words?.includes(key) ? [i] : []));
}

export function lacking(names: readonly string[]): Column[] {
  return REQUIRED.filter((column) => candidates(column, names).length === 0);
}

/** Whether the names are enough to read events by. */
export function isHeader(names: readonly string[]): boolean {
  return lacking(names).every((column) => column === 'thread');
}

/** The names in the option `columns`. A column to skip has the empty name. */
export function givenColumns(columns: string | readonly string[] | undefined): string[] | undefined {
  if (columns === undefined) return undefined;
  const names = typeof columns === 'string' ? columns.trim().split(/\s*,\s*|\s+/) : columns;
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string') || !isHeader(names)) {
    throw new UsageError(
      `The columns ${JSON.stringify(columns)} must be names that include op and address, such as thread,op,address.`,
    );
  }
  return names.map((name) => (keyOf(name) === '' ? '' : name));
}
