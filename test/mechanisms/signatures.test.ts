import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SIGNATURE_KINDS } from '../../src/mechanisms/signatures/kinds.js';
import { Random } from '../../src/support/random.js';

const random = new Random(1);
const numbers = Int32Array.from({ length: 20_000 }, () => random.bits());

test.for(Object.entries(SIGNATURE_KINDS))('%s gives no false negative, and clears', ([, kind]) => {
  const geometry = fc.record({
    bits: fc.constantFrom(16, 64, 2048),
    hashes: fc.integer({ min: 1, max: 16 }),
  });
  const accesses = fc.array(fc.tuple(fc.nat(999), fc.boolean()), { maxLength: 40 });
  const holds = (shape, all) => {
    const design = kind(shape, numbers);
    const [signature, writer] = [design.create(), design.create()];
    for (const [line, write] of all) signature.insert(line, write);
    for (const [line, write] of all) {
      expect(write ? signature.mayHaveWritten(line) : signature.mayHaveRead(line)).toBe(true);
      writer.clear();
      writer.insert(line, true);
      expect(signature.meetsWritesOf(writer, write ? 'writes' : 'reads')).toBe(true);
    }
    signature.clear();
    expect(all.some(([line]) => signature.mayHaveRead(line) || signature.mayHaveWritten(line))).toBe(false);
  };
  fc.assert(fc.property(geometry, accesses, holds), { seed: 1, numRuns: 50 });
});

test.for(['regular', 'parallel'] as const)('%s aliases as often as a Bloom filter should', (name) => {
  const signature = SIGNATURE_KINDS[name]({ bits: 2048, hashes: 4 }, numbers).create();
  for (let line = 0; line < 500; line++) signature.insert(line, false);
  const aliases = numbers.filter((_, line) => line >= 500 && signature.mayHaveRead(line)).length;
  expect(aliases / 19_500).toBeCloseTo((1 - (1 - 1 / 2048) ** (4 * 500)) ** 4, 1);
});
