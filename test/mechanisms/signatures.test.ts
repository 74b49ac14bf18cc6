import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  localityRate,
  measureFalsePositives,
  regularRate,
} from '../../src/mechanisms/signatures/false-positives.js';
import { SIGNATURE_KINDS, signatureOptions } from '../../src/mechanisms/signatures/kinds.js';
import { pbxHashes } from '../../src/mechanisms/signatures/pbx.js';
import { resolveOptions } from '../../src/support/options.js';
import { Random } from '../../src/support/random.js';

const random = new Random(1);
/** The first thousand lines are in a row, and the rest are anywhere. */
const numbers = Int32Array.from({ length: 12_000 }, (_, line) =>
  line < 1000 ? 0x4000 + line : random.bits(),
);
const range = (from, count) => Array.from({ length: count }, (_, i) => from + i);
const STRANGERS = range(4000, 8000);

const designOf = (kind, { bits = 1024, hashes = 4, ...tuning } = {}, lines = numbers) =>
  SIGNATURE_KINDS[kind]({ bits, hashes }, lines, resolveOptions(kind, signatureOptions, tuning));

function filled(design, reads, writes = []) {
  const signature = design.create();
  for (const line of reads) signature.insert(line, false);
  for (const line of writes) signature.insert(line, true);
  return signature;
}

const shareOf = (lines, holds) => lines.filter(holds).length / lines.length;
const readAliases = (signature) => shareOf(STRANGERS, (line) => signature.mayHaveRead(line));
const writeAliases = (signature) => shareOf(STRANGERS, (line) => signature.mayHaveWritten(line));
const aliasesOf = (kind, reads, settings = {}) => readAliases(filled(designOf(kind, settings), reads));

test.for(Object.keys(SIGNATURE_KINDS))(
  '%s gives no false negative, by membership or intersection',
  (kind) => {
    const settings = fc.record({
      bits: fc.constantFrom(16, 64, 256, 2048),
      hashes: fc.integer({ min: 1, max: 16 }),
      'cuckoo-entry-bits': fc.constantFrom(4, 8, 16),
      'cuckoo-moves': fc.nat(8),
      'cuckoo-hashes': fc.integer({ min: 1, max: 4 }),
      'locality-step': fc.integer({ min: 1, max: 8 }),
      'unified-helper-bits': fc.constantFrom(0, 1, 100),
      'multiset-separate': fc.integer({ min: 1, max: 4 }),
      'asymmetric-reads': fc.constantFrom(0, 0.3, 0.75, 1),
      'adaptive-grain-aborts': fc.constant(1),
      'adaptive-grain-fill': fc.constantFrom(0, 0.25),
      'flex-parts': fc.constantFrom('none', 1, 5),
    });
    const line = fc.oneof(fc.nat(30), fc.nat(1999));
    // Three cores insert, and now and then one aborts.
    const steps = fc.array(fc.tuple(fc.nat(2), line, fc.boolean(), fc.nat(40)), {
      maxLength: 150,
      size: 'max',
    });
    const holds = (values, all) => {
      const design = designOf(kind, values, numbers.subarray(0, 2000));
      const cores = range(0, 3).map(() => ({
        signature: design.create(),
        reads: new Set(),
        writes: new Set(),
      }));
      const isSound = ({ signature, ...sets }) =>
        [...sets.reads].every((read) => signature.mayHaveRead(read)) &&
        [...sets.writes].every((written) => signature.mayHaveWritten(written)) &&
        cores.every((writer) =>
          ['reads', 'writes'].every(
            (set) =>
              ![...writer.writes].some((w) => sets[set].has(w)) ||
              signature.meetsWritesOf(writer.signature, set),
          ),
        );
      return all.every(([id, line, write, fate]) => {
        const { signature, reads, writes } = cores[id];
        signature.insert(line, write);
        (write ? writes : reads).add(line);
        if (fate === 7) {
          design.onAbort?.(signature, cores[(id + 1) % 3].signature);
          for (const cleared of [signature, reads, writes]) cleared.clear();
          if (signature.mayHaveRead(line) || signature.mayHaveWritten(line)) return false;
        }
        return cores.every(isSound);
      });
    };
    fc.assert(fc.property(settings, steps, holds), { seed: 1, numRuns: 60 });
  },
);

test.for(Object.keys(SIGNATURE_KINDS))('small %s signatures of different lines do not meet', (kind) => {
  const design = designOf(kind);
  const [own, sent] = [filled(design, [1000], [1001]), filled(design, [], [1002])];
  expect([own.meetsWritesOf(sent, 'reads'), own.meetsWritesOf(sent, 'writes')]).toEqual([false, false]);
});

describe("the survey's equations", () => {
  const expectNear = (measured, expected) => expect(Math.abs(measured / expected - 1)).toBeLessThan(0.1);

  test.for([1, 2, 4, 8])('equation 1 holds for regular and parallel with %i hashes', (hashes) => {
    const geometry = { bits: 1024, hashes };
    for (const kind of ['regular', 'parallel'] as const)
      for (const insertions of [200, 600])
        expectNear(
          measureFalsePositives({ kind, insertions, filters: 20, probes: 1000, ...geometry }),
          regularRate(geometry, insertions),
        );
  });

  // In an aligned run of 8, four lines set one new bit, two set 2, one sets 3 and the first sets 4.
  test.for([
    [1, [0, 0, 0, 1]],
    [2, [1 / 2, 0, 0, 1 / 2]],
    [8, [1 / 2, 1 / 4, 1 / 8, 1 / 8]],
  ] as const)('equation 2 holds for locality with runs of %i', ([run, shares]) => {
    const geometry = { bits: 1024, hashes: 4 };
    const measured = measureFalsePositives({ kind: 'locality', insertions: 400, run, ...geometry });
    expectNear(measured, localityRate(geometry, 400, shares));
  });
});

test('cuckoo is near exact while its table has room, and like one hash when it has none', () => {
  const [few, many] = [range(1000, 48), range(1000, 1000)];
  expect(aliasesOf('cuckoo', few)).toBeLessThan(aliasesOf('regular', few, { hashes: 1 }) / 5);
  expect(aliasesOf('cuckoo', few, { 'cuckoo-moves': 16 })).toBeLessThan(
    aliasesOf('cuckoo', few, { 'cuckoo-moves': 0 }),
  );
  expect(aliasesOf('cuckoo', many)).toBeCloseTo(regularRate({ bits: 1024, hashes: 1 }, 1000), 1);
  expect(aliasesOf('regular', many)).toBeGreaterThan(0.85);
});

test('pbx spends one gate on each bit of an index, over the address bits that vary', () => {
  const strided = Int32Array.from({ length: 4096 }, (_, i) => i << 12);
  for (const hash of pbxHashes(6, 4, strided)) {
    for (let out = 0; out < 6; out++) {
      const inputs = range(0, 32).filter((bit) => (hash(1 << bit) >> out) & 1);
      expect(inputs.map((bit) => Math.floor(bit / 6))).toEqual([2, 3]);
    }
  }
  const signature = filled(designOf('pbx', { bits: 256 }, strided), [77]);
  expect(range(0, 4096).filter((line) => signature.mayHaveRead(line))).toEqual([77, 77 ^ 4095]);
});

test('locality sets fewer bits for neighbours, and as many for scattered lines', () => {
  const [near, far] = [range(0, 300), range(1000, 300)];
  expect(aliasesOf('locality', near)).toBeLessThan(aliasesOf('regular', near) / 3);
  expect(aliasesOf('locality', far)).toBeCloseTo(aliasesOf('regular', far), 1);
});

test('unified gives reads both arrays, and takes them for writes unless the helper knows better', () => {
  const reads = range(1000, 300);
  const takenForWrites = (settings) => {
    const signature = filled(designOf('unified', settings), reads, [0, 1]);
    return shareOf(reads, (line) => signature.mayHaveWritten(line));
  };
  expect(aliasesOf('unified', reads)).toBeLessThan(aliasesOf('parallel', reads) / 3);
  expect(takenForWrites({ 'unified-helper-bits': 0 })).toBe(1);
  expect(takenForWrites({})).toBeLessThan(0.05);
});

test('multiset tells reads from writes in one array, the better the more hashes are separate', () => {
  const reads = range(1000, 300);
  const [one, all] = [1, 4].map((separate) => {
    const signature = filled(designOf('multiset', { 'multiset-separate': separate }), reads);
    return shareOf(reads, (line) => signature.mayHaveWritten(line));
  });
  expect(one).toBeCloseTo(1 - Math.exp(-300 / 512), 1);
  expect(all).toBeLessThan(one / 4);
  expect(aliasesOf('multiset', reads)).toBeLessThan(aliasesOf('parallel', reads) / 3);
});

test('asymmetric, with seven subfilters to one, favours reads at the cost of writes', () => {
  const [uneven, even] = [designOf('asymmetric', { 'asymmetric-reads': 7 / 8 }), designOf('parallel')];
  const [a, b] = [uneven, even].map((design) => filled(design, range(1000, 300), range(2000, 50)));
  expect(uneven.bits).toBe(even.bits);
  expect(readAliases(a)).toBeLessThan(readAliases(b) / 2);
  expect(writeAliases(a)).toBeGreaterThan(10 * writeAliases(b));
});

test('adaptive-grain grows coarser after crowded aborts, and finer after sparse ones', () => {
  const design = designOf('adaptive-grain');
  const grain = () => {
    const signature = filled(design, [0]);
    return range(0, 32).filter((line) => signature.mayHaveRead(line)).length;
  };
  const [crowded, sparse] = [filled(design, range(0, 500)), filled(design, [0])];
  const after = (aborts, killer) => {
    for (let i = 0; i < aborts; i++) design.onAbort(sparse, killer);
    return grain();
  };
  expect([after(3, crowded), after(1, crowded), after(40, crowded), after(4, sparse)]).toEqual([1, 2, 16, 8]);
  expect(sparse.mayHaveRead(1)).toBe(false);
});

test('flex gives one transaction the whole pool, halves it for two, and takes it back', () => {
  const design = designOf('flex');
  const [first, second] = range(0, 4).map(() => design.create());
  for (const line of range(1000, 400)) first.insert(line, false);
  const alone = readAliases(first);
  expect(alone).toBeLessThan(aliasesOf('parallel', range(1000, 400)) / 8);
  second.insert(0, false);
  expect([first.pairs.length, second.pairs.length]).toEqual([8, 8]);
  expect(readAliases(first)).toBeGreaterThan(3 * alone);
  first.clear();
  second.clear();
  second.insert(0, false);
  expect(second.pairs.length).toBe(16);
});
