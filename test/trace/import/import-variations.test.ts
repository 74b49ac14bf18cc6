import { spawnSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { MemoryTrace } from '../../../src/trace/memory.js';
import { openTrace } from '../../../src/trace/open.js';
import { MAIN, sandbox } from '../../helpers/cli.js';
import { HEADER, csvOf, fillWith } from '../helpers.js';

const { dir, write } = sandbox();
async function open(content: string | Uint8Array, options = {}) {
  const notes: string[] = [];
  const trace = await openTrace(write('t.csv', content), { ...options, note: (text) => notes.push(text) });
  return { trace, csv: csvOf(trace), notes: notes.join('\n') };
}

const CLEAN = `${HEADER}
2,begin,,,12,café €
0,read,0x601040,4,1,a.c:1
1,begin,,,0,"a, b; c"
2,read-exclusive,0x7e11c0078dd0,8,6,a-rather-long-name.c:41
1,write,0xfffffffffffffff8,8,1000,
2,commit,,,0,
1,commit,,,3,
`;
const ROWS = CLEAN.trim()
  .split('\n')
  .map((line) => /^(.*?),(.*?),(.*?),(.*?),(.*?),"?(.*?)"?$/.exec(line)!.slice(1));
const SYNONYMS = { thread: 'tid', address: 'addr', read: 'R', write: 'store', commit: 'end' };
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const ENCODINGS = {
  utf8: (text) => Buffer.from(text),
  utf8Marked: (text) => Buffer.from(`\ufeff${text}`),
  utf16,
  utf16Marked: (text) => utf16(`\ufeff${text}`),
  utf16BigEndian: (text) => utf16(`\ufeff${text}`).swap16(),
  windows1252: (text) => Buffer.from(text.replace('€', '\x80'), 'latin1'),
};

const habits = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom(...Object.keys(ENCODINGS)),
  title: fc.constantFrom([], [''], ['Run 5" of thread, op', ''], ['sep=;'], ['# résumé']),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 6 }),
  ids: fc.uniqueArray(fc.oneof(fc.bigInt(0n, 5n), fc.bigInt(0n, 2n ** 64n - 1n)), {
    minLength: 3,
    maxLength: 3,
  }),
  address: fc.constantFrom('0x', '0X', 'bare', 'decimal'),
  fraction: fc.constantFrom('', '.0', ',00'),
  pad: fc.constantFrom('', ' '),
  ...Object.fromEntries(
    ['upper', 'synonyms', 'quotes', 'index', 'extra', 'blanks', 'lastEnd', 'gzip'].map((key) => [
      key,
      fc.boolean(),
    ]),
  ),
});

function saved(h) {
  const ids = h.ids.toSorted((a, b) => (a < b ? -1 : 1));
  const word = (text) => ((h.synonyms && SYNONYMS[text]) || text)[h.upper ? 'toUpperCase' : 'toString']();
  const address = (hex) =>
    ({ '0x': hex, '0X': hex.toUpperCase(), bare: hex.slice(2), decimal: `${BigInt(hex)}` })[h.address];
  const number = (text) => text && text + h.fraction;
  const lines = ROWS.map((row, i) => {
    const [thread, op, hex, size, gap, site] = row;
    const values = i
      ? [`${ids[thread]}`, word(op), hex && address(hex), number(size), number(gap), site]
      : row.map(word);
    const cells = h.order.map((column) => values[column]);
    if (h.index) cells.unshift(i ? `${i}` : '');
    if (h.extra) cells.push(i ? 'x' : 'comment');
    return cells
      .map((cell) => h.pad + (h.quotes || cell.includes(h.delimiter) ? `"${cell}"` : cell) + h.pad)
      .join(h.delimiter);
  });
  const body = h.blanks ? lines.flatMap((line) => ['', h.delimiter.repeat(3), line]) : lines;
  const bytes = ENCODINGS[h.encoding]([...h.title, ...body].join(h.lineEnd) + (h.lastEnd ? h.lineEnd : ''));
  return h.gzip ? gzipSync(bytes) : bytes;
}

describe('harmless variations', () => {
  it('give the clean trace, in any mix', async () => {
    const { trace, csv, notes } = await open(CLEAN);
    expect(csv.split('\n').sort()).toEqual(CLEAN.split('\n').sort());
    expect(notes).toBe('');
    const property = fc.asyncProperty(habits, async (h) => {
      expect((await open(saved(h))).trace.digest).toBe(trace.digest);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it('count title rows, and say that they were skipped', async () => {
    await expect(open(`A "title\r\n\r\n${HEADER}\r\n0,jump,,,0,\r\n`)).rejects.toThrow('row 4: "jump"');
    expect((await open(`Run 5\n${CLEAN}`)).notes).toContain('skipped the line "Run 5"');
  });

  it('name the code page that was assumed, and take another', async () => {
    const bytes = Buffer.from(`${HEADER}\n0,work,,,1,\xec\xe8\xf0\n`, 'latin1');
    expect((await open(bytes)).notes).toMatch(/windows-1252, which gives "ìèð".*--encoding/);
    expect(await open(bytes, { encoding: 'windows-1251' })).toMatchObject({
      csv: expect.stringContaining('мир'),
      notes: '',
    });
    await expect(open(bytes, { encoding: 'utf-8' })).rejects.toThrow('row 2: the site');
    await expect(open(bytes, { encoding: 'klingon' })).rejects.toThrow('not a known encoding');
  });

  it('do not include a stray byte in UTF-8', async () => {
    const bytes = Buffer.concat([
      Buffer.from(`${HEADER}\n0,work,,,1,\xff\n`, 'latin1'),
      Buffer.from('0,work,,,1,é'),
    ]);
    await expect(open(Buffer.concat([bytes, Buffer.from('\n')]))).rejects.toThrow('row 2: the site');
    // The last line, which has no end, is a chunk of its own.
    await expect(open(bytes)).rejects.toThrow('"é" is UTF-8, but "ÿ" before it is not');
  });

  it('include the exact exponents of R and NumPy', async () => {
    expect((await open(`${HEADER}\n0E+00,read,0x0,8.000000e+00,1e+05,`)).csv).toBe(
      `${HEADER}\n0,read,0x0,8,100000,\n`,
    );
  });

  it('never choose the base of an address in silence', async () => {
    const digits = `${HEADER}\n${'0,read,40,8,0,\n'.repeat(1000)}`;
    expect(await open(digits)).toMatchObject({
      csv: expect.stringContaining('0x28'),
      notes: expect.stringContaining('as decimal'),
    });
    await expect(open(`${digits}0,read,4a,8,0,\n`)).rejects.toThrow(/row 1002: .*--addresses hex/);
    expect(await open(digits, { addresses: 'hex' })).toMatchObject({
      csv: expect.stringContaining('0x40'),
      notes: '',
    });
    await expect(open(`${HEADER}\n0,read,4a,8,0,\n`, { addresses: 'decimal' })).rejects.toThrow('row 2');
  });

  it('renumber threads across many batches, up to the limit', async () => {
    const memory = new MemoryTrace('t');
    await fillWith(12_000)(memory);
    const clean = csvOf(memory.finish());
    const { trace, notes } = await open(clean.replace(/^0,/gm, '7,').replace(/^1,/gm, '0x7f00aa,'));
    expect(trace.digest).toBe(memory.finish().digest);
    expect(notes).toContain('7 is now 0, 0x7f00aa is now 1');
    const many = Array.from({ length: 129 }, (_, i) => `${1000 + i},work,,,1,\n`).join('');
    await expect(open(`${HEADER}\n${many}`)).rejects.toThrow('row 130: thread 1128 is one too many');
    await expect(open(`${HEADER}\n900,commit,,,0,\n`)).rejects.toThrow('no begin (thread 900)');
  });

  it('come through standard input', async () => {
    const { digest } = (await open(CLEAN)).trace;
    const args = [MAIN, 'import', '-', '--format', 'json'];
    const { stdout } = spawnSync(process.execPath, args, {
      cwd: dir,
      input: gzipSync(CLEAN),
      encoding: 'utf8',
    });
    expect(JSON.parse(stdout)).toMatchObject({ name: 'stdin', digest });
  });

  it.each([','.repeat(2 << 20), `${','.repeat(50_000)}"\n"`.repeat(60)])(
    'stop at the limit on a row (%#)',
    async (row) => {
      await expect(open(`${HEADER}\n0,work,,,1,\n${row}\n`)).rejects.toThrow('row 3: a row is longer');
    },
  );
});

describe('Arrow layouts', () => {
  const column = (i: number) => ROWS.slice(1).map((row) => row[i] || null);
  const numbers = (i: number, kind = Number) => column(i).map((cell) => cell && kind(cell));
  const tableWith = (text: () => arrow.DataType, size = new arrow.Float32()) =>
    new arrow.Table({
      TID: arrow.vectorFromArray(numbers(0), new arrow.Int8()),
      op: arrow.vectorFromArray(column(1), text()),
      address: arrow.vectorFromArray(numbers(2, BigInt), new arrow.Uint64()),
      size: arrow.vectorFromArray(numbers(3), size),
      gap: arrow.vectorFromArray(numbers(4), new arrow.Uint16()),
      site: arrow.vectorFromArray(column(5), text()),
    });

  it.each([
    () => new arrow.Utf8(),
    () => new arrow.LargeUtf8(),
    () => new arrow.Utf8View(),
    () => new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()),
  ])('reads a string layout (%#)', async (text) => {
    const { digest } = (await open(CLEAN)).trace;
    const table = tableWith(text);
    for (const bytes of [arrow.tableToIPC(table, 'file'), gzipSync(arrow.tableToIPC(table, 'stream'))]) {
      const { trace, notes } = await open(bytes);
      expect(trace.digest).toBe(digest);
      expect(notes).not.toContain('0x');
    }
  });

  it.each(['uncompressed', 'zstd', 'lz4'] as const)(
    'reads Polars, with a nested extra column, %s',
    async (compression) => {
      const { digest } = (await open(CLEAN)).trace;
      const frame = pl
        .DataFrame({
          list: column(0).map(() => [1, 2]),
          ...Object.fromEntries(ROWS[0].map((name, i) => [name, column(i)])),
        })
        .withColumns(pl.col('op').cast(pl.Categorical), pl.col('size').cast(pl.Int16));
      for (const bytes of [frame.writeIPC({ compression }), frame.writeIPCStream({ compression })]) {
        expect((await open(bytes)).trace.digest).toBe(digest);
      }
    },
  );

  it('refuses a column of another type, and a second table', async () => {
    const text = () => new arrow.Utf8();
    await expect(open(arrow.tableToIPC(tableWith(text, new arrow.Bool())))).rejects.toThrow(
      '"size" holds Bool',
    );
    const stream = arrow.tableToIPC(tableWith(text));
    await expect(open(Buffer.concat([stream, stream]))).rejects.toThrow('bytes follow its end marker');
  });

  it.each(['file', 'stream'] as const)('salvages the whole batches of a %s', async (layout) => {
    const table = tableWith(() => new arrow.Utf8());
    const prefix = Buffer.from(layout === 'file' ? 'ARROW1\0\0' : '');
    const bytes = Buffer.concat([prefix, arrow.tableToIPC(table.concat(table, table))]);
    const cut = bytes.subarray(0, arrow.tableToIPC(table.concat(table)).length + 100);
    await expect(open(cut)).rejects.toThrow(/cut short.*--salvage/);
    expect((await open(cut, { salvage: true })).trace.counts).toMatchObject({ events: 14, transactions: 4 });
  });
});

describe('a recording that was cut short', () => {
  const whole = `${HEADER}\n0,work,,,1,\n1,begin,,,0,\n1,commit,,,0,\n`;
  const cut = `${HEADER}\n0,work,,,1,\n0,begin,,,0,\n0,begin,,,0,\n1,begin,,,0,\n0,commit,,,0,\n1,commit,,,0,\n1,read,0x7e`;

  it.each([cut, gzipSync(cut).subarray(0, -8)])(
    'is refused, or keeps its whole transactions (%#)',
    async (bytes) => {
      await expect(open(bytes)).rejects.toThrow('--salvage');
      const { trace, notes } = await open(bytes, { salvage: true });
      expect(trace.digest).toBe((await open(whole)).trace.digest);
      expect(notes).toMatch(/"1,read,0x7e".*thread 0 from row 3 \(events: 3\)/s);
    },
  );
});
