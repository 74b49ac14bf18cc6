import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const FIRST = ['[ w(a) 1000 ] barrier', '300 [ w(a+32) ] barrier'];
const stallOf = (policy: string, threads: string[]) => play(policy, threads).breakdown.stall;
/** The stall cycles that these add, after a conflict on line `a`. */
const laterStall = (policy: string, one: string, other: string) =>
  stallOf(policy, [`${FIRST[0]} ${one}`, `${FIRST[1]} ${other}`]) - stallOf(policy, FIRST);

test('figure 3: only the first false conflict on a line stalls', () => {
  expect(stallOf('fine-grain', FIRST)).toBe(stallOf('logtm', FIRST));
  expect(laterStall('fine-grain', '[ w(a) 1000 ]', '300 [ w(a+32) ]')).toBe(0);
  expect(laterStall('fine-grain', '300 [ w(a) ]', '[ w(a+32) 1000 ]')).toBe(0);
  expect(laterStall('logtm', '[ w(a) 1000 ]', '300 [ w(a+32) ]')).toBeGreaterThan(600);
});

test('an access outside a transaction gets past too', () => {
  expect(laterStall('fine-grain', '[ r(a) 1000 ]', '300 w(a+32)')).toBe(0);
});

test.each([2, 4, 8, 16])('%i sub-blocks part what lies in different ones, and no more', (count) => {
  const stallAt = (offset) =>
    laterStall(`fine-grain:subblocks=${count}`, '[ w(a/1) 1000 ]', `300 [ w(a+${offset}/1) ]`);
  expect(stallAt(64 / count)).toBe(0);
  expect(stallAt(64 / count - 1)).toBeGreaterThan(600);
});

test.each(['[ w(a+32) r(a) ]', 'w(a+32) r(a)'])(
  'figure 6: the new owner still meets the old sub-blocks in %s',
  (other) => {
    expect(laterStall('fine-grain', '[ w(a) 1000 ]', `300 ${other}`)).toBeGreaterThan(600);
  },
);

test('the mark outlives a commit; the sub-block bits do not', () => {
  expect(laterStall('fine-grain', '[ w(a+32) ] [ w(a) 1000 ]', '300 [ w(a+32) ]')).toBe(0);
});

test('the mark goes when its line is replaced', () => {
  expect(
    laterStall('fine-grain', 'r(a) r(0x20000*4:8192) [ w(a) 2000 ]', '1300 [ w(a+32) ]'),
  ).toBeGreaterThan(600);
});

test('a line that finds the table full is tracked whole', () => {
  const threads = [
    '[ w(a) w(b) 1000 ] barrier [ w(b) 1000 ] barrier [ w(a) w(b) 1000 ]',
    '500 [ w(a+32) ] barrier 500 [ w(b+32) ] barrier 500 [ w(b+32) ]',
  ];
  const [one, two] = [1, 2].map((entries) => play(`fine-grain:rw-entries=${entries}`, threads));
  expect(one.counters).toMatchObject({ rwTablePeak: 1, rwTableOverflows: 1, falseConflictsAvoided: 0 });
  expect(two.counters).toMatchObject({ rwTablePeak: 2, rwTableOverflows: 0, falseConflictsAvoided: 1 });
  expect(one.breakdown.stall - two.breakdown.stall).toBeGreaterThan(400);
});

test('figure 7: an abort restores its own sub-block in a line that another core has taken', () => {
  const run = play('fine-grain', [
    `${FIRST[0]} 100 [ w(a) w(b) 1000 w(c) ]`,
    `${FIRST[1]} [ w(c) 300 w(a+32) 500 w(b) ]`,
  ]);
  expect(run.abortsByThread).toEqual([1, 0]);
  expect(run.counters.maskedRestores).toBe(1);
  // The handler, two entries of the log, and a round trip for the line.
  expect(run.breakdown.aborting).toBe(40 + 2 * 32 + 37);
  expect(run.check.serializable).toBe(true);
});

test('section V-C: a table is 21 rows of 106 bits', () => {
  expect(play('fine-grain', FIRST).counters.hardwareBits).toBe(2 * 21 * 106);
});
