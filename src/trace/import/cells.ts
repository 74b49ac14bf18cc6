import { InputError } from '../../support/errors.js';
import { suggest } from '../../support/suggest.js';
import { cellToName } from '../csv-text.js';
import { OP_NAMES } from '../events.js';
import { quoted } from './rows.js';

/** A cell that cannot be read. The importer adds the file and the row. */
export class BadCell extends InputError {}

const OPS = new Map<string, number>(OP_NAMES.map((name, code) => [name, code]));

export function parseOp(text: string): number {
  const op = OPS.get(text) ?? OPS.get(text.toLowerCase());
  if (op === undefined) throw new BadCell(`${quoted(text)} is not an op. ${suggest(text, OP_NAMES)}`);
  return op;
}

export function parseWhole(column: string, text: string): number {
  if (text === '') throw new BadCell(`the ${column} is empty.`);
  if (!/^\d+$/.test(text)) {
    throw new BadCell(`the ${column} is ${quoted(text)}, but must be a whole number that is not negative.`);
  }
  return Number(text);
}

/** Puts the low half of the address in `halves[0]`, and the high half in `halves[1]`. */
export function parseAddress(text: string, halves: Uint32Array): void {
  if (/^0x[0-9a-f]{1,16}$/i.test(text)) {
    const split = Math.max(2, text.length - 8);
    halves[0] = parseInt(text.slice(split), 16);
    halves[1] = split > 2 ? parseInt(text.slice(2, split), 16) : 0;
    return;
  }
  if (text === '') throw new BadCell('the address is empty.');
  if (/^\d([.,]\d+)?e\+\d+$/i.test(text)) {
    throw new BadCell(
      `the address ${quoted(text)} was rounded, as spreadsheets and floating-point columns do. ` +
        'Save the original addresses as text or as 64-bit integers.',
    );
  }
  if (!/^(0x[0-9a-f]+|\d+)$/i.test(text)) {
    throw new BadCell(`the address ${quoted(text)} is neither hexadecimal, with 0x, nor decimal.`);
  }
  const address = BigInt(text);
  if (address >> 64n) throw new BadCell(`the address ${quoted(text)} does not fit in 64 bits.`);
  halves[0] = Number(address & 0xffffffffn);
  halves[1] = Number(address >> 32n);
}

export function parseName(column: string, text: string): string {
  if (text.includes('\ufffd')) {
    throw new BadCell(`the ${column} ${quoted(text)} is not valid UTF-8. Save the file as UTF-8.`);
  }
  return cellToName(text);
}
