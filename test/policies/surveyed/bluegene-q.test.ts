import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { findPreset } from '../../../src/machine/presets.js';
import { play } from '../../helpers/schedule.js';

const machine = findPreset('bluegene-q')!.config;
const inOneSet = (lines: number, from = '0x40000') => `w(${from}*${lines}:${2 * 2 ** 20})`;

test('holds ten written lines in a set, and aborts on the eleventh', () => {
  const ten = [`[ ${inOneSet(10)} ] [ ${inOneSet(10)} ]`];
  expect(play('bluegene-q', ten, { machine })).toMatchObject({ aborts: 0, notes: [ONE_THREAD] });
  expect(play('requester-wins', ten, { machine }).abortsByCause.capacity).toBe(2);
  expect(play('bluegene-q', [`[ ${inOneSet(11)} ]`], { machine }).abortsByCause.capacity).toBe(1);
});

test('all cores share those ways', () => {
  const threads = [`[ ${inOneSet(6)} 9000 ]`, `4000 [ ${inOneSet(5, '0x10040000')} ]`];
  expect(play('bluegene-q', threads, { machine }).abortsByCause.capacity).toBe(1);
});

test('takes five eighths of another cache, and says so', () => {
  expect(play('bluegene-q', [`[ ${inOneSet(5)} ]`]).aborts).toBe(0);
  const run = play('bluegene-q', [`[ ${inOneSet(6)} ]`]);
  expect(run.abortsByCause.capacity).toBe(1);
  expect(run.notes).toEqual([ONE_THREAD, expect.stringContaining('5 of the 8 ways of the shared L2')]);
});

test('the 129th attempt waits for a scrub', () => {
  const policy = 'bluegene-q:scrub-cycles=10000';
  expect(play(policy, ['[ ] '.repeat(128)]).counters.idWaits).toBe(0);
  expect(play(policy, ['[ ] '.repeat(129)])).toMatchObject({ cycles: 10_001, counters: { idWaits: 1 } });
});

test('a transaction that has often aborted becomes irrevocable after one abort', () => {
  const threads = ['[ r(a) 2000 ] barrier [ r(a) 2000 ]', '1000 w(a) 1000 w(a) barrier 1000 w(a)'];
  expect(play('bluegene-q', threads)).toMatchObject({
    aborts: 3,
    fallbacks: 1,
    counters: { earlyFallbacks: 1 },
  });
  expect(play('bluegene-q:abort-share=1', threads)).toMatchObject({
    fallbacks: 0,
    breakdown: { aborting: 3 * (40 + 10) },
  });
});

test('its machine has an L1 of 16 KB', () => {
  const misses = (lines: number) =>
    play('bluegene-q', [`r(0x40000*${lines}) `.repeat(2)], { machine }).cache.l1.misses;
  expect([misses(256), misses(512)]).toEqual([256, 1024]);
});
