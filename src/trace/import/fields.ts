// Splits text into fields, and knows nothing of what they mean. Chunks end where a line does.
import { pipeline } from 'node:stream/promises';
import { CsvError, Parser } from 'csv-parse';
import { CR, LF, hasOddQuotes, type Bytes } from './bytes.js';
import { splitPlainRows } from './plain-rows.js';
import { MAX_ROW_BYTES } from './rows.js';

/** As a delimiter, any run of spaces and tabs. */
export const SPACES = ' ';
export const TOO_LONG = `a row is longer than ${MAX_ROW_BYTES} bytes`;

const CAUSES: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote is never closed',
  CSV_MAX_RECORD_SIZE: `${TOO_LONG}, or a quote is never closed`,
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote',
  CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE: 'text follows a closing quote',
  INVALID_OPENING_QUOTE: 'a cell has a quote in it, but is not in quotes itself',
};

/** A row that cannot be read. The importer adds the file. */
export class BadRow extends Error {
  constructor(
    readonly row: number,
    cause: string,
  ) {
    super(cause);
  }
}

/** Hands over each line, without its end. `above` rows came before the text. Gives the number of the last. */
export async function splitLines(
  text: Bytes,
  above: number,
  take: (line: string, row: number) => void,
): Promise<number> {
  let row = above;
  let afterReturn = false;
  for await (const chunk of text) {
    // A chunk may end between the two bytes of a CRLF.
    const lines = chunk.toString('utf8', afterReturn && chunk[0] === LF ? 1 : 0).split(/\r\n|\n|\r/);
    afterReturn = chunk.at(-1) === CR;
    if (lines.at(-1) === '') lines.pop();
    for (const line of lines) take(line, ++row);
  }
  return row;
}

/** The fields of a line that spaces part. `-` is an empty one, and punctuation after a word is no part of it. */
export function wordsOf(line: string): string[] {
  return (line.match(/"(?:[^"]|"")*"(?!\S)|\S+/g) ?? []).map((word) => {
    if (/^".*"$/.test(word)) return word.slice(1, -1).replaceAll('""', '"');
    return word === '-' ? '' : word.replace(/[:;,]$/, '');
  });
}

/** The fields of any one line, well enough to tell what kind of line it is. It refuses nothing. */
export function roughFields(line: string, delimiter: string): string[] {
  if (delimiter === SPACES) return wordsOf(line);
  const plain = line.replace(/"([^"]*)"?/g, (_, text: string) => text.replaceAll(delimiter, ' '));
  return plain.split(delimiter).map((cell) => cell.trim());
}

/** As `splitLines`, for the rows of CSV, blank ones included. From a row that is not plain, csv-parse reads on. */
export async function splitCsv(
  text: Bytes,
  delimiter: string,
  above: number,
  take: (cells: string[], row: number) => void,
): Promise<number> {
  let row = above;
  /** Of the last row that was not blank. Until there is one, no row is plain. */
  let width = 0;
  const takeRow = (cells: string[]): void => {
    if (cells.length > 1) width = cells.length;
    take(cells, ++row);
  };
  const chunks = text[Symbol.asyncIterator]();
  for await (const chunk of { [Symbol.asyncIterator]: () => chunks }) {
    const rest = splitPlainRows(chunk, delimiter, width, takeRow);
    if (rest.length > 0) await parseCsv(untilRowEnds(rest, chunks), delimiter, row, takeRow);
  }
  return row;
}

/** `first`, and as many more chunks as it takes for one to end where a row does. After a CR, an LF may yet follow. */
async function* untilRowEnds(first: Buffer, more: AsyncIterator<Buffer>): Bytes {
  let inQuotes = false;
  for (let chunk = first; ;) {
    yield chunk;
    if (hasOddQuotes(chunk)) inQuotes = !inQuotes;
    if (!inQuotes && chunk.at(-1) === LF) return;
    const next = await more.next();
    if (next.done) return;
    chunk = next.value;
  }
}

/** Hands over each row at once. Rows that waited in the stream would be lost to a later fault, and their own with them. */
class RowParser extends Parser {
  constructor(
    delimiter: string,
    private readonly takeRow: (cells: string[]) => void,
  ) {
    super({
      delimiter,
      trim: true,
      relax_column_count: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      max_record_size: MAX_ROW_BYTES,
    });
  }

  // The option `on_record` would do, but describes each row first, which takes half as long again.
  override push(cells: string[] | null): boolean {
    if (cells === null) return super.push(null);
    try {
      if (!this.destroyed) this.takeRow(cells);
    } catch (error) {
      this.destroy(error as Error);
    }
    return true;
  }
}

/** What `splitCsv` does, by csv-parse alone. */
export async function parseCsv(
  text: Bytes,
  delimiter: string,
  above: number,
  take: (cells: string[], row: number) => void,
): Promise<number> {
  let row = above;
  const parser = new RowParser(delimiter, (cells) => take(cells, ++row));
  const refuse = (cause: string): BadRow => new BadRow(above + parser.info.records + 1, `${cause}.`);

  // The parser's own limit counts the text of cells, and so lets endless commas and quoted line ends through.
  async function* bounded(): Bytes {
    let sinceRow = 0;
    for await (const chunk of text) {
      const before = parser.info.records;
      yield chunk;
      sinceRow = parser.info.records > before ? 0 : sinceRow + chunk.length;
      if (sinceRow > 2 * MAX_ROW_BYTES) throw refuse(CAUSES.CSV_MAX_RECORD_SIZE);
    }
  }

  try {
    await pipeline(bounded(), parser.resume());
  } catch (error) {
    throw error instanceof CsvError ? refuse(CAUSES[error.code] ?? error.message) : error;
  }
  return row;
}
