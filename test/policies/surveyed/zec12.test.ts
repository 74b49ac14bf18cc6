import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { findPreset } from '../../../src/machine/presets.js';
import { play } from '../../helpers/schedule.js';

const machine = findPreset('zec12')!.config;
const on = (policy: string, ...threads: string[]) => play(policy, threads, { machine });

test('an eviction bit makes a false conflict of any request for its set', () => {
  // Lines 16 KB apart share a set of the 6-way L1. The line at 0x80000 is cached, but in no transaction.
  const reader = (lines: number) => `r(0x80000) r(0x80100) [ r(0x40000*${lines}:16384) 9000 ]`;
  expect(on('zec12', reader(7), '6000 w(0x80000)')).toMatchObject({
    aborts: 1,
    notes: [],
    counters: { falseEvictionBitAborts: 1 },
  });
  expect(on('requester-wins', reader(7), '6000 w(0x80000)').aborts).toBe(0);
  expect(on('zec12', reader(6), '6000 w(0x80000)').aborts).toBe(0);
  expect(on('zec12', reader(7), '6000 w(0x80100)').aborts).toBe(0);
});

test('stiff-arming lets a short holder finish', () => {
  const threads = ['[ w(a) 1000 ]', '1000 r(a)'];
  expect(play('zec12', threads).aborts).toBe(0);
  expect(play('zec12', threads).breakdown.stall).toBeGreaterThan(0);
  expect(play('requester-wins', threads).aborts).toBe(1);
});

test('the holder aborts once its rejects are used up', () => {
  expect(play('zec12:rejects=3', ['[ w(a) 9000 ]', '1000 r(a)'])).toMatchObject({
    abortsByThread: [1, 0],
    breakdown: { stall: 3 * (37 + 10) },
    counters: { rejectLimitAborts: 1 },
  });
});

test.each([machine, {}])('the store cache holds 64 blocks of 128 bytes at any line size', (machine) => {
  expect(play('zec12', ['[ w(0x40000*128) ]'], { machine }).aborts).toBe(0);
  expect(play('zec12', ['[ w(0x40000*129) ]'], { machine }).counters.storeCacheOverflows).toBe(1);
});

test('reads are bounded by L2, or by L1 where no L2 is private', () => {
  expect(on('zec12', '[ r(0x40000*8:131072) ]').aborts).toBe(0);
  expect(on('zec12', '[ r(0x40000*9:131072) ]').abortsByCause.capacity).toBe(1);
  const run = play('zec12', ['[ r(0x40000*5:8192) ]']);
  expect(run).toMatchObject({ fallbacks: 1, notes: [ONE_THREAD, expect.stringContaining('no private L2')] });
});
