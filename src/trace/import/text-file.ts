import { peek, type Bytes } from './bytes.js';
import { COLUMNS_ADVICE, givenColumns, isHeader } from './columns.js';
import { COMMENT_MARK } from './comments.js';
import { BadRow, TOO_LONG } from './fields.js';
import { LACKEY_COMMAND, VALGRIND_MESSAGE, isLackeyLine, readLackey } from './lackey.js';
import { findHeader, findRows, looksLikeEvent } from './layout.js';
import { isPinLine, readPin } from './pin.js';
import { quoted, rowError, type ImportOptions, type RowSink } from './rows.js';
import { TextTable } from './table.js';
import { RowTooLong, textLines } from './text.js';
import { refuseUnreadText } from './unread.js';

/** The kind of text is told from this much of it. Comments and Valgrind's messages do not count as lines. */
const HEAD_BYTES = 1 << 16;
const HEAD_LINES = 100;

function firstLines(head: Buffer): string[] {
  const lines: string[] = [];
  let counted = 0;
  for (const line of head.toString().split(/\r\n|\n|\r/)) {
    if (!COMMENT_MARK.test(line) && !VALGRIND_MESSAGE.test(line) && ++counted > HEAD_LINES) break;
    lines.push(line);
  }
  return lines;
}

/** Hands the text to the reader of its kind. Gives the number of its last row. */
async function readRows(
  file: string,
  head: readonly string[],
  text: Bytes,
  rows: RowSink,
  columns: readonly string[] | undefined,
): Promise<number> {
  if (columns) {
    refuseUnreadText(file, head);
    return new TextTable(rows, findRows(head, columns)).read(text, head, columns);
  }
  const header = findHeader(head.map((line) => (VALGRIND_MESSAGE.test(line) ? '' : line)));
  if (isHeader(header.names)) return new TextTable(rows, header).read(text, head, undefined);
  refuseUnreadText(file, head);
  if (head.some(isPinLine)) return readPin(text, rows);
  if (head.some(isLackeyLine)) return readLackey(text, rows);
  if (head.some((line) => VALGRIND_MESSAGE.test(line))) {
    // The reader names a line that is neither a message nor an access.
    if (head.some((line) => line.trim() !== '' && !VALGRIND_MESSAGE.test(line)))
      return readLackey(text, rows);
    throw rowError(
      file,
      undefined,
      `it is a log of Valgrind's with no accesses. ${LACKEY_COMMAND} lists them.`,
    );
  }
  const first = head.findIndex((line) => /[^\s,;|"]/.test(line) && !COMMENT_MARK.test(line));
  if (first >= 0 && looksLikeEvent(head[first].split(/[\s,;|"]+/))) {
    throw new BadRow(first + 1, `${quoted(head[first].trim())} is no header. ${COLUMNS_ADVICE}`);
  }
  // The sink says what the likeliest header lacks.
  return new TextTable(rows, header).read(text, head, undefined);
}

/** Reads a table in text, or a tracer's own output. */
export async function readText(
  file: string,
  bytes: Bytes,
  rows: RowSink,
  options: ImportOptions,
): Promise<void> {
  // A line past the limit ends the text, so that the rows before it are counted.
  let tooLong = false;
  async function* chunks(): Bytes {
    try {
      for await (const chunk of await textLines(file, bytes, rows, options)) {
        yield chunk;
        await rows.settle();
      }
    } catch (error) {
      if (!(error instanceof RowTooLong)) throw error;
      tooLong = true;
    }
  }
  try {
    const [head, text] = await peek(chunks(), HEAD_BYTES);
    const last = await readRows(file, firstLines(head), text, rows, givenColumns(options.columns));
    if (tooLong) throw new BadRow(last + 1, `${TOO_LONG}.`);
  } catch (error) {
    throw error instanceof BadRow ? rowError(file, error.row, error.message) : error;
  }
}
