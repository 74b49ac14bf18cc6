// Splits text into fields, and knows nothing of what they mean. Chunks end where a line does.
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { CR, LF, type Bytes } from './bytes.js';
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

/** As `splitLines`, for the rows of CSV, blank ones included. */
export async function splitCsv(
  text: Bytes,
  delimiter: string,
  above: number,
  take: (cells: string[], row: number) => void,
): Promise<number> {
  const parser = parse({
    delimiter,
    trim: true,
    relax_column_count: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    max_record_size: MAX_ROW_BYTES,
  });
  let row = above;
  const refuse = (cause: string): BadRow => new BadRow(above + parser.info.records + 1, `${cause}.`);
  const consumer = new Writable({
    objectMode: true,
    write(cells: string[], _, done) {
      try {
        take(cells, ++row);
      } catch (error) {
        return done(error as Error);
      }
      done();
    },
  });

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
    await pipeline(bounded(), parser, consumer);
  } catch (error) {
    throw error instanceof CsvError ? refuse(CAUSES[error.code] ?? error.message) : error;
  }
  return row;
}
