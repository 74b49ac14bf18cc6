import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../../support/errors.js';
import { peek, type Bytes } from './bytes.js';
import { REQUIRED, candidates } from './columns.js';
import { MAX_ROW_BYTES, quoted, type ImportOptions, type RowSink } from './rows.js';
import { RowTooLong, textLines } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** The header is looked for in this much of the file. */
const HEAD_BYTES = 1 << 16;
const HEAD_LINES = 100;
const TOO_LONG = `a row is longer than ${MAX_ROW_BYTES} bytes`;

const CAUSES: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote is never closed',
  CSV_MAX_RECORD_SIZE: `${TOO_LONG}, or a quote is never closed`,
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote',
  CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE: 'text follows a closing quote',
  INVALID_OPENING_QUOTE: 'a cell has a quote in it, but is not in quotes itself',
};

/** The first line that names the most required columns, and the delimiter with which it does. */
function findHeader(head: Buffer): { above: string[]; delimiter: string } {
  const lines = head.toString().split(/(?<=\n|\r(?!\n))/, HEAD_LINES);
  let best = { above: [] as string[], delimiter: ',', score: 0 };
  for (let i = 0; i < lines.length && best.score < REQUIRED.length; i++) {
    for (const delimiter of DELIMITERS) {
      const names = lines[i].replaceAll('"', '').split(delimiter);
      const score = REQUIRED.filter((column) => candidates(column, names).length > 0).length;
      if (score > best.score) best = { above: lines.slice(0, i), delimiter, score };
    }
  }
  return best;
}

/** The offset of the line after the first `count`. */
function afterLines(head: Buffer, count: number): number {
  return head
    .toString('latin1')
    .split(/(?<=\n|\r(?!\n))/, count)
    .join('').length;
}

/** Reads CSV. Rows are numbered as in a spreadsheet: from 1, with the title, the header and the blank ones. */
export async function readCsv(
  file: string,
  bytes: Bytes,
  rows: RowSink,
  options: ImportOptions,
): Promise<void> {
  // A line past the limit ends the text, so that the rows before it are counted.
  let tooLong = false;
  async function* text(): Bytes {
    try {
      yield* await textLines(file, bytes, rows, options);
    } catch (error) {
      if (!(error instanceof RowTooLong)) throw error;
      tooLong = true;
    }
  }
  const [head, lines] = await peek(text(), HEAD_BYTES);
  const { above, delimiter } = findHeader(head);
  const titles = above.filter((line) => /[^\s,;|"]/.test(line));
  if (titles.length > 0) {
    const more = titles.length > 1 ? ` and ${titles.length - 1} more` : '';
    rows.note(`skipped the line ${quoted(titles[0].trim())}${more} above the header.`);
  }

  const parser = parse({
    delimiter,
    trim: true,
    relax_column_count: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    max_record_size: MAX_ROW_BYTES,
  });
  let row = above.length;
  let headed = false;
  const refuse = (cause: string): InputError =>
    new InputError(`${file}, row ${above.length + parser.info.records + 1}: ${cause}.`);
  const consumer = new Writable({
    objectMode: true,
    write(cells: string[], _, done) {
      row++;
      try {
        if (cells.some((cell) => cell !== '')) {
          if (headed) rows.row(cells, row);
          else rows.header(cells, row);
          headed = true;
        }
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });

  async function* table(): Bytes {
    let skip = afterLines(head, above.length);
    // The parser's own limit counts the text of cells, and so lets endless commas and quoted line ends through.
    let sinceRow = 0;
    for await (const chunk of lines) {
      const before = parser.info.records;
      if (skip < chunk.length) yield chunk.subarray(skip);
      skip = Math.max(0, skip - chunk.length);
      sinceRow = parser.info.records > before ? 0 : sinceRow + chunk.length;
      if (sinceRow > 2 * MAX_ROW_BYTES) throw refuse(CAUSES.CSV_MAX_RECORD_SIZE);
      await rows.settle();
    }
  }

  try {
    await pipeline(table(), parser, consumer);
  } catch (error) {
    throw error instanceof CsvError ? refuse(CAUSES[error.code] ?? error.message) : error;
  }
  if (tooLong) throw refuse(TOO_LONG);
}
