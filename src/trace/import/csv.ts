import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../../support/errors.js';
import type { RowSink } from './rows.js';

export const MAX_ROW_BYTES = 1 << 20;
const NEWLINES = [0x0a, 0x0d];
const TOO_LONG = `a row is longer than ${MAX_ROW_BYTES} bytes`;

const CAUSES: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: 'a quote is never closed',
  CSV_MAX_RECORD_SIZE: `${TOO_LONG}, or a quote is never closed`,
  CSV_INVALID_CLOSING_QUOTE: 'text follows a closing quote',
  CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE: 'text follows a closing quote',
  INVALID_OPENING_QUOTE: 'a cell has a quote in it, but is not in quotes itself',
};

/** Reads CSV. Rows are numbered as in a spreadsheet: from 1, with the header and the blank ones. */
export async function readCsv(file: string, bytes: AsyncIterable<Buffer>, rows: RowSink): Promise<void> {
  const parser = parse({
    bom: true,
    trim: true,
    relax_column_count: true,
    record_delimiter: ['\n', '\r\n', '\r'],
    max_record_size: MAX_ROW_BYTES,
  });
  const refuse = (cause: string): InputError =>
    new InputError(`${file}, row ${parser.info.records + 1}: ${cause}.`);

  // The parser's own limit counts the text of cells, and so lets a row of endless commas through.
  async function* bounded(): AsyncGenerator<Buffer> {
    let unbroken = 0;
    for await (const chunk of bytes) {
      unbroken = NEWLINES.some((byte) => chunk.includes(byte)) ? 0 : unbroken + chunk.length;
      if (unbroken > MAX_ROW_BYTES) throw refuse(TOO_LONG);
      yield chunk;
    }
  }

  let row = 0;
  let headed = false;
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
  try {
    await pipeline(bounded(), parser, consumer);
  } catch (error) {
    throw error instanceof CsvError ? refuse(CAUSES[error.code] ?? error.message) : error;
  }
}
