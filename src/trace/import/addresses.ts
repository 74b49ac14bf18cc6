import { BadCell } from './cells.js';
import { quoted } from './rows.js';

/** Whether an address has no `0x` and can only be hexadecimal. `1e14` could be a rounded number. */
export function isBareHex(text: string): boolean {
  return /^[0-9a-f]{1,16}$/i.test(text) && !/^(\d+|\de\d{1,2})$/i.test(text);
}

function rounded(text: string): BadCell {
  return new BadCell(
    `the address ${quoted(text)} was rounded, as spreadsheets and floating-point columns do. ` +
      'Save the original addresses as text or as 64-bit integers.',
  );
}

/** Reads a column of addresses. Those without `0x` are all in one base. */
export class Addresses {
  low = 0;
  high = 0;
  /** The first address that had no `0x`. */
  firstBare?: string;
  /** Whether any such address could only be hexadecimal. */
  sawLetters = false;

  constructor(public base: 'hex' | 'decimal') {}

  read(text: string): void {
    if (/^0x[0-9a-f]{1,16}$/i.test(text)) {
      const split = Math.max(2, text.length - 8);
      this.low = parseInt(text.slice(split), 16);
      this.high = split > 2 ? parseInt(text.slice(2, split), 16) : 0;
      return;
    }
    const address = this.numberIn(text.trim());
    if (address >> 64n) throw new BadCell(`the address ${quoted(text)} does not fit in 64 bits.`);
    this.low = Number(address & 0xffffffffn);
    this.high = Number(address >> 32n);
  }

  /** A token is only a name, so its base is no cause for a warning. */
  readToken(text: string): void {
    const { firstBare } = this;
    this.read(text);
    this.firstBare = firstBare;
  }

  private numberIn(text: string): bigint {
    if (text === '') throw new BadCell('the address is empty.');
    if (/^0x[0-9a-f]+$/i.test(text)) return BigInt(text);
    this.firstBare ??= text;
    if (this.base === 'hex') {
      this.sawLetters ||= isBareHex(text);
      if (/^[0-9a-f]+$/i.test(text)) return BigInt(`0x${text}`);
    } else {
      if (/^\d+$/.test(text)) return BigInt(text);
      if (/^\d+[.,]0+$/.test(text) && !/^[1-9]\d{0,2}[.,]000$/.test(text)) {
        if (!Number.isSafeInteger(parseInt(text))) throw rounded(text);
        return BigInt(parseInt(text));
      }
      if (isBareHex(text)) {
        throw new BadCell(
          `the address ${quoted(text)} is hexadecimal, but addresses without 0x were being read as decimal. ` +
            'If they are all hexadecimal, use `trace import --addresses hex`.',
        );
      }
    }
    if (/^\d([.,]\d+)?e\+?\d+$/i.test(text)) throw rounded(text);
    const kinds = this.base === 'hex' ? 'not hexadecimal' : 'neither hexadecimal nor decimal';
    throw new BadCell(`the address ${quoted(text)} is ${kinds}.`);
  }
}
