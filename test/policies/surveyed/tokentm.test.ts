import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

test('a transaction that fits releases its tokens at once', () => {
  expect(play('tokentm', ['[ r(a) w(b) ]'])).toMatchObject({
    counters: { fastReleases: 1, releaseWalks: 0 },
    breakdown: { committing: 0 },
  });
});

test('one that lost a written line walks its log', () => {
  const threads = ['[ r(c) w(0x40040*6:8192) ]'];
  // A trap, seven entries, and two blocks that have left the core.
  expect(play('tokentm', threads).breakdown.committing).toBe(40 + 7 + 2 * 40);
  expect(play('logtm', threads).breakdown.committing).toBe(0);
});

test('a lost line of the read set ends fast release only with fast-release=all', () => {
  const threads = ['[ r(0x40040*5:8192) ]'];
  expect(play('tokentm', threads).counters.fastReleases).toBe(1);
  expect(play('tokentm:fast-release=all', threads).counters.releaseWalks).toBe(1);
});

test('a writer searches the logs once, and only for one of several readers that has no copy', () => {
  const [cached, evicted] = ['[ r(0x40040) 20000 ]', '[ r(0x40040*9:8192) 20000 ]'];
  const run = (...readers: string[]) => play('tokentm', [...readers, '5000 [ w(0x40040) ]']);
  // Logs of one and nine entries take three fetches.
  expect(run(cached, evicted)).toMatchObject({
    counters: { conflictWalks: 1, walkedEntries: 10 },
    breakdown: { wait: 40 + 3 * 40 },
    check: { serializable: true },
  });
  expect(run(cached, cached).counters.conflictWalks).toBe(0);
  expect(run(evicted).counters.conflictWalks).toBe(0);
});

test('an overflow causes no false conflict', () => {
  const threads = ['r(b) [ r(0x40040*5:8192) 20000 ]', '5000 [ w(b) ]'];
  expect(play('tokentm', threads).breakdown.stall).toBe(0);
  expect(play('logtm', threads).breakdown.stall).toBeGreaterThan(0);
});
