import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// Six lines for a set of four ways: 0x40040 and 0x42040 are evicted. A reference to the table takes 120 cycles.
const READER = '[ r(0x40040*6:8192) 20000 ]';
const outside = (policy: string, threads: string[]) => play(policy, threads).breakdown.nonTransactional;

test('a request waits while the core walks its table, for longer the further down the chain', () => {
  for (const [address, steps] of [
    ['0x40040', 1],
    ['0x42040', 2],
  ] as const) {
    const threads = [READER, `5000 r(${address})`];
    expect(outside('ltm:table-buckets=1', threads) - outside('requester-wins', threads)).toBe(120 * steps);
    expect(play('ltm', threads).counters).toMatchObject({ spills: 2, tableWalks: 1 });
  }
});

test('on a bus, any request for an overflowed set is walked for, and none for another set', () => {
  const machine = { coherence: { kind: 'bus', latency: 5, homes: 'interleaved' } } as const;
  const walks = (address: string) =>
    play('ltm', [READER, `5000 r(${address})`], { machine }).counters.tableWalks;
  expect([walks('0x80040'), walks('0x80080')]).toEqual([1, 0]);
});

test('a written line in the table stays isolated, and the commit copies it home', () => {
  const threads = ['[ w(0x40040*6:8192) 20000 ]', '5000 [ r(0x40040) ]'];
  const run = play('ltm', threads);
  expect(run).toMatchObject({ aborts: 0, breakdown: { committing: 240 }, check: { serializable: true } });
  expect(run.breakdown.stall).toBeGreaterThan(15_000);
  expect(play('requester-wins', threads).fallbacks).toBe(1);
});

test('a line that its own core wants again leaves the table', () => {
  const run = play('ltm', ['[ w(0x40040*5:8192) r(0x40040) ]']);
  expect(run).toMatchObject({ counters: { spills: 2, ownTableWalks: 1 }, breakdown: { committing: 120 } });
});
