import { BadCell } from './cells.js';
import { quoted } from './rows.js';

/** By ASCII code, the value of a hexadecimal digit, or -1. */
const HEX_DIGITS = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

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
    if (this.readPlainHex(text)) return;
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

  /** Reads the commonest form, `0x` and up to 16 digits, with no BigInt. Says whether the text had that form. */
  private readPlainHex(text: string): boolean {
    if (text.length < 3 || text.length > 18 || text[0] !== '0' || text[1] !== 'x') return false;
    let low = 0;
    let high = 0;
    for (let i = 2; i < text.length; i++) {
      const digit = HEX_DIGITS[text.charCodeAt(i)] ?? -1;
      if (digit < 0) return false;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.low = low >>> 0;
    this.high = high >>> 0;
    return true;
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
