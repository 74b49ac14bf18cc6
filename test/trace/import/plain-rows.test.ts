import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { Random } from '../../../dist/support/random.js';
import { Addresses } from '../../../dist/trace/import/addresses.js';
import { parseWhole } from '../../../dist/trace/import/cells.js';
import { BadRow, parseCsv, splitCsv } from '../../../dist/trace/import/fields.js';
import { splitPlainRows } from '../../../dist/trace/import/plain-rows.js';
import { MAX_ROW_BYTES } from '../../../dist/trace/import/rows.js';

const PLAIN = ['', '0', 'read', '0x7f0000001000', 'accounts[102].balance', 'a b', "'=x", '#', '~'];
const ODD = [' a', 'a ', ' ', '\ta', 'a\f', 'é', '\u00a0a', 'a\u3000', '\ufeffa', 'a\0', '\x7f', ',', ';'];
const QUOTED = ['""', '"a"', ' "a" ', '"a,;|\tb"', '"a""b"', '"a\nb"', '"\r\n1,2,3\n4,5,6\n"', '"" ""'];
const BAD = ['"', 'a"b', '"a"b', '"a" b', 'a""', 'refused'];

/** A table with some oddities, in chunks that end at any CR or LF. */
function randomTable(random) {
  const pick = (items) => items[random.below(items.length)];
  const delimiter = pick([',', ',', ';', '\t', '|']);
  const [width, oddity, cut] = [1 + random.below(4), pick([0, 0.02, 0.1]), pick([0, 0.2, 1])];
  const lineEnd = pick(['\n', '\n', '\r\n', '\r']);
  const isOdd = () => random.fraction() < oddity;
  const cell = () => pick(isOdd() ? pick([ODD, ODD, QUOTED, QUOTED, BAD]) : PLAIN);
  let text = '';
  for (let rows = random.below(30); rows > 0; rows--) {
    text += Array.from({ length: isOdd() ? random.below(6) : width }, cell).join(delimiter);
    text += isOdd() ? pick(['\n', '\r\n', '\r', '\n\r', '\n\n']) : lineEnd;
  }
  if (random.below(4) === 0) text += cell();
  const chunks = [''];
  for (const piece of text.split(/(?<=[\r\n])/)) {
    chunks[chunks.length - 1] += piece;
    if (random.fraction() < cut) chunks.push('');
  }
  return { chunks, delimiter };
}

/** The rows with their numbers, and the error that ended them, if one did. */
async function outcomeOf(split, chunks, delimiter = ',') {
  async function* text() {
    for (const chunk of chunks) yield Buffer.from(chunk);
  }
  const rows = [];
  try {
    const last = await split(text(), delimiter, 3, (cells, row) => {
      if (cells.includes('refused')) throw new BadRow(row, 'refused');
      rows.push([row, ...cells]);
    });
    return { rows, last };
  } catch (error) {
    if (!(error instanceof BadRow)) throw error;
    return { rows, error: `${error.row}: ${error.message}` };
  }
}

describe('plain rows', () => {
  it('give the cells, row numbers and errors that csv-parse alone does, wherever chunks end', async () => {
    const errors = new Set();
    for (let seed = 1; seed <= 600; seed++) {
      const { chunks, delimiter } = randomTable(new Random(seed));
      const expected = await outcomeOf(parseCsv, chunks, delimiter);
      expect(await outcomeOf(splitCsv, chunks, delimiter), JSON.stringify(chunks)).toEqual(expected);
      errors.add(expected.error?.replace(/^\d+/, ''));
    }
    // None, the taker's, and three kinds of bad quote.
    expect(errors.size).toBe(5);
  });

  it.each(['"a",b\n', 'a, b\n', 'a\n', 'a,b,c\n', '\n', 'é,b\n', 'a,b\r', 'a,b'])('end at %j', (odd) => {
    const rows = [];
    const rest = splitPlainRows(Buffer.from(`1,2\na b,\r\n${odd}`), ',', 2, (cells) => rows.push(cells));
    expect(rows).toEqual([
      ['1', '2'],
      ['a b', ''],
    ]);
    expect(rest.toString()).toBe(odd);
  });

  it('leave a row that is too long to csv-parse', async () => {
    const { error } = await outcomeOf(splitCsv, ['a,b\n', `c,d\n${'e'.repeat(MAX_ROW_BYTES + 2)},f\n`]);
    expect(error).toMatch(/^6: a row is longer than/);
  });

  it('leave no chunk alive in the names that were cut from it', () => {
    const names = new URL('../../../dist/trace/names.js', import.meta.url);
    const script = `
      import { Names } from '${names}';
      const names = new Names('symbols');
      for (let i = 0; i < 1000; i++) names.indexOf(Buffer.alloc(65536, i + ' ').toString('latin1').slice(0, 40));
      gc();
      console.log(process.memoryUsage().heapUsed, names.list.length);`;
    const printed = execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script]);
    const [bytes, count] = String(printed).split(' ').map(Number);
    expect(count).toBe(1001);
    expect(bytes).toBeLessThan(20e6);
  });
});

describe('plain numbers', () => {
  it('are read as BigInt and Number read them, at every length', () => {
    const random = new Random(1);
    const digits = (from, length) => Array.from({ length }, () => from[random.below(from.length)]).join('');
    const addresses = new Addresses('decimal');
    for (let i = 0; i < 400; i++) {
      const hex = `0x${digits('0123456789abcdefABCDEF', 1 + (i % 16))}`;
      addresses.read(hex);
      expect((BigInt(addresses.high) << 32n) + BigInt(addresses.low)).toBe(BigInt(hex));
      const decimal = digits('0123456789', 1 + (i % 20));
      expect(parseWhole('gap', decimal)).toBe(Number(decimal));
    }
    for (const text of ['0x', '0x1g', '0x1é', '0x10000000000000000'])
      expect(() => addresses.read(text)).toThrow('the address');
    for (const text of ['1/', '1:', '-1']) expect(() => parseWhole('gap', text)).toThrow('whole number');
  });
});
