import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { findPreset } from '../../../src/machine/presets.js';
import { play } from '../../helpers/schedule.js';

const machine = findPreset('power8')!.config;
const on = (policy: string, ...threads: string[]) => play(policy, threads, { machine });

test('writes may outgrow a set of L1, but not one of L2', () => {
  // Lines 8 KB apart share a set of L1, and take eight sets of L2 in turn.
  const nine = (stride: number) => `[ w(0x40000*9:${stride}) ]`;
  expect(on('power8', nine(8192))).toMatchObject({ aborts: 0, notes: [ONE_THREAD] });
  expect(on('requester-wins', nine(8192)).abortsByCause.capacity).toBe(1);
  expect(on('power8', nine(65_536)).abortsByCause.capacity).toBe(1);
  expect(play('power8', [nine(8192)])).toMatchObject({
    aborts: 1,
    notes: [ONE_THREAD, expect.stringContaining('L1'), expect.stringContaining('covers 4096 bytes')],
  });
});

test('reads and writes share a table of 64 lines, 8 KB in all', () => {
  const thread = (reads: number) => `[ r(0x40000*${reads}:128) w(0x40000*8:128) w(0x80000*32:128) ]`;
  expect(on('power8', `${thread(32)} [ r(0x100000*64:128) ]`).aborts).toBe(0);
  expect(on('power8', thread(33))).toMatchObject({ fallbacks: 1, counters: { tableOverflows: 1 } });
  expect(on('requester-wins', thread(33)).aborts).toBe(0);
});

test.each([
  ['[ suspend syscall resume ]', '1'],
  ['[ suspend r(a) resume 3000 ]', '2000 w(a)'],
])('suspended work is outside the transaction: %s', (...threads) => {
  expect(on('power8', ...threads).aborts).toBe(0);
  expect(on('requester-wins', ...threads).aborts).toBe(1);
});

test('conflicts are still tracked while it is suspended', () => {
  expect(on('power8', '[ r(a) suspend 3000 resume ]', '2000 w(a)').abortsByCause.conflict).toBe(1);
});

test('its own suspended store to a line of its sets aborts it', () => {
  const thread = '[ r(a) suspend w(a) resume ]';
  expect(on('power8', thread)).toMatchObject({ fallbacks: 1, abortsByCause: { 'suspended-store': 1 } });
  expect(on('pre-abort', thread).aborts).toBe(0);
  expect(on('power8', '[ w(a) suspend r(a) w(c) resume ]').aborts).toBe(0);
});

test('an abort drops written lines from L2, so the retry is slower', () => {
  const good = (policy: string) => on(policy, '[ w(a) r(c) 3000 ]', '2000 w(c)').breakdown.good;
  expect(good('power8')).toBeGreaterThan(good('requester-wins'));
});
