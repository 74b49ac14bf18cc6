import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { findPreset } from '../../../src/machine/presets.js';
import { play } from '../../helpers/schedule.js';

const machine = findPreset('power8')!.config;
const on = (policy: string, ...threads: string[]) => play(policy, threads, { machine });

test('writes may outgrow L1, but not L2', () => {
  const lines = (count: number) => `[ w(0x40000*${count}:16384) ]`;
  expect(on('power8', lines(16))).toMatchObject({ aborts: 0, notes: [ONE_THREAD] });
  expect(on('requester-wins', lines(16)).abortsByCause.capacity).toBe(1);
  expect(on('power8', lines(17)).abortsByCause.capacity).toBe(1);
  expect(play('power8', [lines(5)])).toMatchObject({
    aborts: 1,
    notes: [ONE_THREAD, expect.stringContaining('L1')],
  });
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
  expect(on('power8', '[ w(a) suspend r(a) w(b) resume ]').aborts).toBe(0);
});

test('an abort drops written lines from L2, so the retry is slower', () => {
  const good = (policy: string) => on(policy, '[ w(a) r(b) 3000 ]', '2000 w(b)').breakdown.good;
  expect(good('power8')).toBeGreaterThan(good('requester-wins'));
});
