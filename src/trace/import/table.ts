import { isOrdering } from '../events.js';
import { hasAddress } from '../well-formed.js';
import { afterLines, type Bytes } from './bytes.js';
import { MODIFY, findOp } from './cells.js';
import { candidates, isHeader, keyOf, type Positions } from './columns.js';
import { COMMENT_MARK, withoutComments } from './comments.js';
import { BadRow, SPACES, roughFields, splitCsv, splitLines, wordsOf } from './fields.js';
import { looksLikeEvent, namesIn, type Layout } from './layout.js';
import { SALVAGE_ADVICE, quoted, type RowSink } from './rows.js';

/** What a spreadsheet saves for a value that it lacks. */
const SPREADSHEET_ERROR = /^#(N\/A|[A-Z/0]+[!?]|#{2,})$/;

function keysOf(names: readonly string[]): string {
  return names.map(keyOf).join().replace(/,+$/, '');
}

/** Sorts the lines of a text table into its header, its rows and the rest. Rows are numbered as in a spreadsheet. */
export class TextTable {
  private at?: Positions;
  /** How many cells a row must have. */
  private width = 0;
  /** The header as the file has it, for telling a repeated one. */
  private headerKeys?: string;

  constructor(
    private readonly rows: RowSink,
    private readonly layout: Layout,
  ) {}

  /** `head` is the first lines of `text`. Gives the number of the last row. */
  read(text: Bytes, head: readonly string[], columns: readonly string[] | undefined): Promise<number> {
    const { delimiter, above } = this.layout;
    const names = columns ?? namesIn(head[above] ?? '', delimiter);
    this.skipTitles(head.slice(0, above), names, columns !== undefined);
    if (columns) this.takeHeader(columns, undefined);
    // The header is no comment, even if it is marked as one.
    let headerAhead = !columns && COMMENT_MARK.test(head[above] ?? '');
    const body = withoutComments(afterLines(text, above), delimiter !== SPACES, (line) => {
      if (!headerAhead) return this.isComment(line, names);
      headerAhead = false;
      return false;
    });
    if (delimiter !== SPACES) return splitCsv(body, delimiter, above, (cells, row) => this.take(cells, row));
    return splitLines(body, above, (line, row) =>
      this.take(this.at ? wordsOf(line) : namesIn(line, SPACES), row),
    );
  }

  private skipTitles(lines: readonly string[], names: readonly string[], given: boolean): void {
    const { delimiter } = this.layout;
    const titles = lines.filter((line) => /[^\s,;|"]/.test(line) && !COMMENT_MARK.test(line));
    if (titles.length === 0) return;
    const more = titles.length > 1 ? ` and ${titles.length - 1} more` : '';
    const text = `skipped the line ${quoted(titles[0].trim())}${more} above the ${given ? 'first row' : 'header'}.`;
    const fields = titles.map((line) => roughFields(line, delimiter));
    if (fields.some((cells) => cells.length === names.length && looksLikeEvent(cells))) {
      this.rows.warn(`${text} Events seem to be among what was skipped.`);
    } else this.rows.note(text);
    if (given) this.headerKeys = keysOf(fields[fields.length - 1]);
  }

  /** A marked line is a row if it has an op, and its first cell may well start with the mark. */
  private isComment(line: string, names: readonly string[]): boolean {
    const cells = roughFields(line, this.layout.delimiter);
    if (this.isOtherHeader(line, names)) return false;
    if (findOp(cells[candidates('op', names)[0]] ?? '') === undefined) return true;
    if (SPREADSHEET_ERROR.test(cells[0])) return false;
    const strict = ['thread', 'op', 'address', 'size', 'gap'] as const;
    if (strict.some((column) => candidates(column, names)[0] === 0)) {
      this.rows.note('skipped events that are marked as comments.');
      return true;
    }
    if (this.layout.delimiter === SPACES && cells.length !== names.length) return true;
    this.rows.note('read rows that start with # or // as events, since the first column may hold any text.');
    return false;
  }

  /** Whether a comment names the table's columns in another order. */
  private isOtherHeader(line: string, names: readonly string[]): boolean {
    const keys = (list: readonly string[]): string => list.map(keyOf).sort().join();
    const others = namesIn(line, this.layout.delimiter);
    return keysOf(others) !== keysOf(names) && keys(others) === keys(names);
  }

  private takeHeader(names: readonly string[], row: number | undefined): void {
    this.at = this.rows.header(names, row);
    this.width = names.length;
    this.headerKeys ??= keysOf(names);
  }

  private take(cells: string[], row: number): void {
    const { at } = this;
    if (cells.every((cell) => cell === '')) return;
    if (!at) return this.takeHeader(cells, row);
    const op = findOp(cells[at.op] ?? '');
    if (op === undefined) {
      if (keysOf(cells) === this.headerKeys) return this.rows.note('skipped a repeated header.');
      if (isHeader(cells)) {
        throw new BadRow(
          row,
          'a second header names other columns. Give `trace import` each table as a file.',
        );
      }
    }
    if (this.layout.delimiter === SPACES && cells.length < this.width) this.pad(cells, row, op, at);
    this.rows.row(cells, row);
  }

  /** Spaces cannot show which cell is empty, except in a row that ends before an address that it does not need, or with a token or a lock. */
  private pad(cells: string[], row: number, op: number | undefined, at: Positions): void {
    const needsAddress = op === undefined || op === MODIFY || hasAddress(op) || isOrdering(op);
    const required = at.thread < 0 ? [at.op, at.address] : [at.thread, at.op, at.address];
    const isClear = needsAddress
      ? isOrdering(op ?? MODIFY) && cells.length === required.length && Math.max(...required) < cells.length
      : cells.length <= at.address;
    if (!isClear) {
      throw new BadRow(
        row,
        `it has ${cells.length} cells for ${this.width} columns. Where spaces part the columns, write - for an ` +
          `empty cell. If the file was cut short here, ${SALVAGE_ADVICE}`,
      );
    }
    while (cells.length < this.width) cells.push('');
  }
}
