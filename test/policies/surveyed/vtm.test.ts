import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// The fifth line evicts 0x40040.
const LARGE = '[ r(0x40040*5:8192) 20000 ]';
const STRANGER = '5000 r(0x80080*10)';

test('while the table is empty, no miss looks at the filter', () => {
  expect(play('vtm', ['[ r(a) 20000 ]', STRANGER]).counters.metadataReferences).toBe(0);
  expect(play('vtm', [LARGE, '30000 r(0x80080*10)']).counters.filterLookups).toBe(0);
});

test('only a hit in the filter walks the table', () => {
  const { counters } = play('vtm', [LARGE, `${STRANGER} r(0x40040)`]);
  expect(counters).toMatchObject({ filterLookups: 11, tableWalks: 1, falseWalks: 0 });
});

test('a filter that is too small costs walks, but no conflicts', () => {
  const run = play('vtm:xf-counters=1', [LARGE, STRANGER]);
  expect(run).toMatchObject({ aborts: 0, counters: { falseWalks: 10 }, breakdown: { stall: 0 } });
  // Each miss reads a second counter and a bucket more, at 40 cycles a reference.
  const roomy = play('vtm', [LARGE, STRANGER]);
  expect(run.breakdown.nonTransactional - roomy.breakdown.nonTransactional).toBe(10 * 2 * 40);
});

test('the filter counts: it forgets a line when the last transaction that spilled it ends', () => {
  const [short, other] = ['[ r(0x40040*5:8192) 2000 ]', '[ r(0x900c0*5:8192) 40000 ]'];
  const walks = (time: number) =>
    play('vtm', [short, LARGE, other, `${time} r(0x40040)`]).counters.tableWalks;
  expect([walks(10_000), walks(30_000)]).toEqual([1, 0]);
});
