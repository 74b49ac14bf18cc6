import { expect, test } from 'vitest';
import { play } from '../helpers/schedule.js';

test('the plain machine takes the cycles that its comment says', () => {
  expect(play('logtm', ['r(a) r(a)']).cycles).toBe(146 + 1);
  expect(play('logtm', ['w(a)', '1000 r(a)']).cycles).toBe(1000 + 37);
  expect(play('logtm', ['r(a)', '200 r(a)', '1000 r(a)']).cycles).toBe(1000 + 46);
});

test("a victim's wasted time ends when it is hit, in the middle of a gap", () => {
  const { abortsByAddress, breakdown } = play('tcc:ideal=on', ['[ r(a) 5000 ]', '1000 w(a)']);
  expect(abortsByAddress).toMatchObject([{ symbol: 'a', aborts: 1, wastedCycles: 1000 }]);
  expect(breakdown).toMatchObject({ bad: 1000, aborting: 10 });
});

test('gaps that add up to more than 32 bits are all counted, also where hits are taken back', () => {
  const gap = 2 ** 31 - 1;
  const reads = `r(a) ${`${gap} r(a) `.repeat(5)}`;
  expect(play('logtm', [reads], { check: false }).cycles).toBe(146 + 5 * (gap + 1));
  const writer = `${gap} work ${gap} work 1000 w(a)`;
  expect(play('logtm', [reads, writer], { check: false }).cycles).toBe(146 + 5 * gap + 4 + 37);
});

test('a first write that hits ahead of its time is neither a conflict nor a log entry yet', () => {
  const writer = 'w(a) [ 5000 w(a) ]';
  const early = play('logtm', [writer, '1000 r(a)'], { check: false });
  expect(early).toMatchObject({ nacks: 0, counters: { logEntries: 1 } });
  const late = play('logtm', ['w(a) [ 500 w(a) 5000 ]', '1000 r(a)'], { check: false });
  expect(late.nacks).toBeGreaterThan(0);
  expect(late.counters.logEntries).toBe(1);
});

test('a repeat misses if a task has put its line out', () => {
  const machine = { l1: { size: 64, ways: 1, latency: 1, shared: false } };
  // The second line overflows L1, and the handler takes the lock, whose line replaces it.
  const threads = ['[ w(a) r(b) 20 r(b) ]'];
  const run = play('pre-abort', threads, { machine, check: false });
  expect(run).toEqual(play('pre-abort', threads, { machine, check: false, shortcuts: false }));
  expect(run.counters.capacityConversions).toBe(1);
});
