import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../src/support/errors.js';
import { openTrace } from '../../../src/trace/open.js';
import { sandbox } from '../../helpers/cli.js';
import { SAMPLE, csvOf } from '../helpers.js';

const { write } = sandbox();
const RUNS = Number(process.env.FUZZ_RUNS ?? 60);

const frame = pl
  .readCSV(Buffer.from(SAMPLE + SAMPLE.slice(SAMPLE.indexOf('\n') + 1).repeat(3)))
  .withColumns(pl.col('op').cast(pl.Categorical));
const FILES: [string, Buffer][] = [
  ['CSV', Buffer.from(SAMPLE)],
  ['UTF-16', Buffer.from(`\ufeff${SAMPLE}`, 'utf16le')],
  ['gzip', gzipSync(SAMPLE)],
  ...(['uncompressed', 'zstd', 'lz4'] as const).flatMap((compression) => [
    [`an Arrow file, ${compression}`, frame.writeIPC({ compression })],
    [`an Arrow stream, ${compression}`, frame.writeIPCStream({ compression })],
  ]),
];

const HARMS = {
  flip: (bytes, at, value) => bytes.map((byte, i) => (i === at ? byte ^ (1 << (value & 7)) : byte)),
  overwrite: (bytes, at, value) => bytes.map((byte, i) => (i >= at && i < at + 4 ? value : byte)),
  insert: (bytes, at, value) => Buffer.concat([bytes.subarray(0, at), Buffer.of(value), bytes.subarray(at)]),
  remove: (bytes, at, value) => Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + (value & 15))]),
  cut: (bytes, at) => bytes.subarray(0, at),
};

describe('random damage', () => {
  it.each(FILES)('to %s gives a trace or an InputError', async (name, whole) => {
    const { digest } = await openTrace(write('t.csv', whole));
    const kind = fc.constantFrom('flip', 'flip', 'flip', 'flip', 'overwrite', ...Object.keys(HARMS));
    const harm = fc.tuple(kind, fc.noBias(fc.nat(whole.length - 1)), fc.nat(255));
    let refused = 0;
    const property = fc.asyncProperty(
      fc.array(harm, { minLength: 1, maxLength: 2 }),
      fc.boolean(),
      async (harms, salvage) => {
        const bytes = harms.reduce((so, [how, at, value]) => HARMS[how](so, at, value), whole);
        try {
          const trace = await openTrace(write('t.csv', bytes), { salvage });
          expect(csvOf(trace)).toMatch(/^thread.*\n\d/);
          if (name === 'gzip' && !salvage) expect(trace.digest).toBe(digest);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          expect(error.message).toContain('t.csv');
          refused++;
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: RUNS });
    expect(refused).toBeGreaterThan(RUNS / 4);
  });

  it('to the length of an Arrow vector is refused before anything is allocated', async () => {
    const bytes = frame.writeIPCStream();
    // Seven fields, and then the offset of the first.
    const at = bytes.indexOf(Buffer.of(7, 0, 0, 0));
    bytes[at + 3] ^= 0x40;
    await expect(openTrace(write('t.arrow', bytes))).rejects.toThrow('its metadata is damaged');
  });
});
