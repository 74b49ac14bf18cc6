import { InputError } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import type { Positions } from './columns.js';

export const MAX_ROW_BYTES = 1 << 20;

export interface ImportOptions {
  readonly progress?: Progress;
  /** Told what was assumed or left out. */
  readonly note?: (text: string) => void;
  /** The names of the columns in order, in place of a header: `thread,op,address`. `_` skips one. */
  readonly columns?: string | readonly string[];
  /** The encoding of a text file that has no byte-order mark, such as `windows-1251`. */
  readonly encoding?: string;
  /** How addresses without `0x` are written. */
  readonly addresses?: 'hex' | 'decimal';
  /** Takes thread ids as they are, so that an unused one is an idle thread. */
  readonly keepThreadIds?: boolean;
  /** Keeps the whole transactions of a recording that was cut short. */
  readonly salvage?: boolean;
}

export const SALVAGE_ADVICE = '`trace import --salvage` keeps its whole transactions.';

/** Takes a table as text, whatever file it came from. */
export interface RowSink {
  /** `row` is the number that the user's own tool would show. */
  header(names: readonly string[], row: number | undefined): Positions;
  row(cells: readonly string[], row: number): void;
  /** Records what the reader assumed or left out. */
  note(text: string): void;
  /** A note that bears on results, and so stays with the trace. */
  warn(text: string): void;
  /** To be awaited every few thousand rows, which keeps memory bounded. */
  settle(): Promise<void>;
}

/** A text of the user's, short enough for a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function rowError(file: string, row: number | undefined, cause: string): InputError {
  return new InputError(`${file}${row === undefined ? '' : `, row ${row}`}: ${cause}`);
}

/** The site of an instruction, from the hexadecimal digits of its address. */
export function siteAt(digits: string): string {
  return `0x${digits.replace(/^0+(?=.)/, '').toLowerCase()}`;
}
