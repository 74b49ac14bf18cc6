import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MessageHeader, tableFromArrays, tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { BEGIN, COMMIT, WRITE } from '../../../src/trace/events.js';
import { MemoryTrace } from '../../../src/trace/memory.js';
import { openTrace } from '../../../src/trace/open.js';
import { sandbox } from '../../helpers/cli.js';
import { HEADER, SAMPLE, csvOf, eventsOf, fillWith } from '../helpers.js';

const { write } = sandbox();
const open = (content: string | Uint8Array, name = 't.csv') =>
  openTrace(write(name, content), { keepThreadIds: true });

describe('CSV', () => {
  it.each([
    ['plain', SAMPLE],
    ['gzipped', gzipSync(SAMPLE)],
    ['with a byte-order mark and CRLF', `\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`],
    ['with blank rows and no last line end', SAMPLE.replaceAll('\n', '\n\n,,\n').slice(0, -5)],
    ['with decimal addresses', SAMPLE.replace(/0x\w+/g, (hex) => String(BigInt(hex)))],
  ])('is read %s', async (_, content) => {
    expect(csvOf(await open(content))).toBe(SAMPLE);
  });

  it('needs three columns, in any order, and says what it assumed', async () => {
    const notes: string[] = [];
    const file = write('t.csv', 'Address, OP ,gaps,thread\n0x40,READ,9,0\n0x7c,write,9,0\n');
    const trace = await openTrace(file, { note: (text) => notes.push(text) });
    expect(csvOf(trace)).toBe(`${HEADER}\n0,read,0x40,8,0,\n0,write,0x7c,4,0,\n`);
    expect(notes.join()).toMatch(/"gaps".*no size/);
  });

  it.each([
    ['0,raed,0x0,8,0,', 'row 2: "raed" is not an op. Did you mean "read"?'],
    ['\n0,commit,,,0,', 'row 3: a commit with no begin'],
    ['0,work,,,1,\n1,begin,,,0,\n0,work,,,1,', 'row 3: a begin with no commit (thread 1)'],
    ['0,begin,,,0,\n0,barrier,,,0,', 'row 3: a barrier inside a transaction'],
    ['0,suspend,,,0,', 'row 2: a suspend outside'],
    ['0,begin,,,0,\n0,resume,,,0,', 'row 3: a resume with no suspend'],
    ['0,begin,,,0,\n0,suspend,,,0,\n0,suspend,,,0,', 'row 4: a second suspend'],
    ['0,begin,,,0,\n0,suspend,,,0,\n0,begin,,,0,', 'row 4: a begin between'],
    ['0,begin,,,0,\n0,suspend,,,0,\n0,commit,,,0,', 'row 4: a commit between'],
    ['0,release,0x0,8,0,', 'row 2: a release outside'],
    ['0,read,0x0,0,0,', 'row 2: the size is 0'],
    ['0,read,0x0,65536,0,', 'row 2: the size is 65536'],
    ['0,read,0x0,8,2147483648,', 'row 2: the gap is 2147483648'],
    ['0,read,0x0,8,-1,', 'row 2: the gap is "-1"'],
    ['0,read,0xfffffffffffffff9,8,0,', 'row 2: the access runs past the end'],
    ['0,read,0x10000000000000000,8,0,', 'does not fit in 64 bits'],
    ['0,read,1.38615E+14,8,0,', 'row 2: the address "1.38615E+14" was rounded'],
    ['0,read,7g11c0,8,0,', 'neither hexadecimal'],
    ['0,read,1E14,8,0,', 'row 2: the address "1E14" was rounded'],
    ['0,read,9007199254740992.0,8,0,', 'was rounded'],
    ['0,read,0x0,8,1.23457e+06,', 'row 2: the gap is "1.23457e+06"'],
    ['1.4E+14,work,,,0,', 'row 2: the thread is "1.4E+14"'],
    ['0,read,0x0,8.5,0,', 'row 2: the size is "8.5"'],
    ['0,read,0x0,8,1.000,', 'could be 1 or 1000'],
    ['0,read,0x0,8,0,a,b', 'row 2: it has 7 cells'],
    ['0,read,,8,0,', 'row 2: the address is empty'],
    ['128,work,,,0,', 'row 2: the thread is 128, but ids that are kept go from 0 to 127'],
    ['0,read,0x7e', 'row 2: it has 3 cells'],
    ['0,work,,,0,"open', 'row 2: a quote is never closed'],
    ['', 'it has no events'],
  ])('refuses %j', async (rows, message) => {
    await expect(open(`${HEADER}\n${rows}\n`)).rejects.toThrow(message);
  });

  it('refuses a wrong header, input past a limit, and damaged gzip', async () => {
    await expect(open('thread,op\n0,work\n')).rejects.toThrow(
      'row 1: the header has no column named address',
    );
    await expect(open(`${HEADER},op\n`)).rejects.toThrow('two columns for op');
    await expect(open(`${HEADER}\n${'0,begin,,,0,\n'.repeat(256)}`)).rejects.toThrow('row 257: transactions');
    await expect(open(`${HEADER}\n${'x'.repeat(2 << 20)}`)).rejects.toThrow('row 2: a row is longer');
    await expect(open(gzipSync(SAMPLE).subarray(0, -4))).rejects.toThrow('t.csv: the gzip data is cut short');
    const flipped = gzipSync(SAMPLE).map((byte, i, all) => (i === all.length - 6 ? byte ^ 1 : byte));
    await expect(open(flipped)).rejects.toThrow('t.csv: the gzip data is damaged');
  });
});

describe('Arrow tables', () => {
  const clean = `${HEADER}\n0,begin,,,2,tx\n0,write,0xffffffffffffff01,4,0,a.c:1\n0,commit,,,0,\n`;
  const frame = pl
    .DataFrame({
      thread: [0, 0, 0],
      op: ['begin', 'write', 'commit'],
      address: [null, '18446744073709551361', null],
      size: [null, 4, null],
      gap: [2, 0, 0],
      site: ['tx', 'a.c:1', null],
    })
    .withColumns(pl.col('address').cast(pl.UInt64), pl.col('op').cast(pl.Categorical));

  it.each(['uncompressed', 'zstd', 'lz4'] as const)('reads those of Polars, %s', async (compression) => {
    for (const bytes of [frame.writeIPC({ compression }), frame.writeIPCStream({ compression })]) {
      expect(csvOf(await open(bytes, 't.arrow'))).toBe(clean);
      await expect(open(bytes.subarray(0, -9), 't.arrow')).rejects.toThrow('cut short');
    }
  });

  it('refuses a file whose batch has lost its type', async () => {
    const bytes = frame.withColumns(pl.col('op').cast(pl.Utf8)).writeIPC();
    const metadata = bytes.subarray(16 + bytes.readInt32LE(12) + 8);
    const message = metadata.readInt32LE(0);
    const typeAt = message + metadata.readUInt16LE(message - metadata.readInt32LE(message) + 6);
    expect(metadata[typeAt]).toBe(MessageHeader.RecordBatch);
    metadata[typeAt] ^= 64;
    await expect(open(bytes, 't.arrow')).rejects.toThrow('t.arrow: the Arrow table cannot be read');
  });

  it.each([Float64Array.of(2 ** 60), Float32Array.of(2 ** 30)])(
    'refuses inexact addresses',
    async (address) => {
      const table = tableFromArrays({ thread: Int32Array.of(0), op: ['read'], address });
      await expect(open(tableToIPC(table, 'file'), 't.arrow')).rejects.toThrow(/row 1: .* was rounded/);
    },
  );
});

describe('export', () => {
  it('round-trips events, names and the order of transactions', async () => {
    const awkward = fc.constantFrom('=', "'", '"', ',', ' ', '\n', '\r', '\t', '-', 'é', '😀', 'a');
    const word = fc.integer({ min: 0, max: 0xfffffffe });
    const name = fc.string({ unit: awkward, maxLength: 4 });
    const steps = fc.array(fc.tuple(fc.nat(3), fc.nat(2), word, word, name), {
      minLength: 1,
      size: 'medium',
    });
    const property = fc.asyncProperty(steps, async (list) => {
      const memory = new MemoryTrace('t');
      const depths = [0, 0, 0, 0];
      for (const [thread, kind, low, high, text] of list) {
        const op = kind === 0 ? BEGIN : kind === 1 && depths[thread] > 0 ? COMMIT : WRITE;
        depths[thread] += Number(op === BEGIN) - Number(op === COMMIT);
        memory.add(thread, op, low, high, 8, low >>> 1, memory.site(text), memory.symbol(text));
      }
      depths.forEach((depth, thread) => {
        for (let i = 0; i < depth; i++) memory.add(thread, COMMIT, 0, 0, 0, 0, 0, 0);
      });
      expect(eventsOf(await open(csvOf(memory.finish())))).toEqual(eventsOf(memory.finish()));
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('round-trips several batches through a temporary file', async () => {
    const memory = new MemoryTrace('t');
    await fillWith(12_000)(memory);
    expect((await open(gzipSync(csvOf(memory.finish())), 't.csv.gz')).digest).toBe(memory.finish().digest);
  });
});

describe('the commands', () => {
  it('import, then find the trace by name or as the newest', () => {
    const { dir, run, json, write } = sandbox();
    expect(run('info').stderr).toContain('There is no trace in traces/');
    write('zebra.csv.gz', gzipSync(SAMPLE));
    expect(json('import', 'zebra.csv.gz', '--keep-thread-ids')).toMatchObject({
      path: join('traces', 'zebra'),
      events: 15,
    });
    json('import', write('other.csv', `${HEADER}\n0,work,,,1,\n`));
    expect(json('info').name).toBe('other');
    json('import', join(dir, 'zebra.csv.gz'), '--keep-thread-ids');
    expect(run('export')).toMatchObject({ stdout: SAMPLE, stderr: expect.stringContaining('zebra') });
    write('zebra', 'a program of the same name');
    expect(json('info', 'zebra').events).toBe(15);
    expect(run('info', 'zebar')).toMatchObject({ status: 1, stderr: expect.stringContaining('"zebra"?') });
  });
});
