import { CR, LF, QUOTE } from './bytes.js';
import { MAX_ROW_BYTES } from './rows.js';

const SPACE = 0x20;
const TILDE = 0x7e;

/**
 * Hands over the plain rows with which a chunk of CSV starts, and gives the rest of it. A plain row leaves a parser
 * nothing to decide: it has `width` cells of printable ASCII with no quote and no space at either end, and ends in LF
 * or CRLF. Cells are slices that keep the whole chunk's text alive, so whoever keeps many must copy them.
 */
export function splitPlainRows(
  chunk: Buffer,
  delimiter: string,
  width: number,
  take: (cells: string[]) => void,
): Buffer {
  const delimiterByte = delimiter.charCodeAt(0);
  const text = chunk.toString('latin1');
  let cells = new Array<string>(width);
  let count = 0;
  let rowStart = 0;
  let cellStart = 0;
  for (let at = 0; at < chunk.length; at++) {
    const byte = chunk[at];
    if (byte !== delimiterByte && byte >= SPACE && byte <= TILDE && byte !== QUOTE) continue;
    const isPadded = at > cellStart && (chunk[cellStart] === SPACE || chunk[at - 1] === SPACE);
    if (isPadded || count === width) break;
    cells[count++] = text.slice(cellStart, at);
    if (byte !== delimiterByte) {
      if (byte === CR) at++;
      if (chunk[at] !== LF || count < width || at - rowStart > MAX_ROW_BYTES) break;
      take(cells);
      cells = new Array<string>(width);
      count = 0;
      rowStart = at + 1;
    }
    cellStart = at + 1;
  }
  return chunk.subarray(rowStart);
}
