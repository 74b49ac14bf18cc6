export type Cell = string | number | boolean | null;

export interface Column {
  /** Its name in CSV. */
  readonly key: string;
  /** Its heading for people; the key if there is none. */
  readonly title?: string;
  /** How people see a number. A `share` is a fraction shown in per cent. CSV keeps the plain number. */
  readonly kind?: 'count' | 'decimal' | 'share';
  /** In a terminal, draw a bar beside the number. */
  readonly bar?: boolean;
}

export interface Table {
  readonly title?: string;
  readonly columns: readonly Column[];
  readonly rows: readonly Readonly<Record<string, Cell>>[];
}

/** A command's result, ready for any format. */
export interface Output {
  /** What `json` prints. */
  readonly data: unknown;
  /** What `table` and `markdown` print: paragraphs and tables. */
  readonly blocks: readonly (string | Table)[];
  /** What `csv` prints: one rectangular table. */
  readonly csv: Table;
  /** What a reader must know. They follow the blocks, unless they are among them; beside JSON and CSV they go to standard error. */
  readonly notes?: readonly string[];
}

export const FORMATS = ['table', 'json', 'csv', 'markdown'] as const;
export type Format = (typeof FORMATS)[number];
