import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../../src/analysis/notes/trace-notes.js';
import { BROADWELL as machine } from '../../../src/machine/presets.js';
import { play } from '../../helpers/schedule.js';

const on = (policy: string, ...threads: string[]) => play(policy, threads, { machine, check: false });
const BARE = 'tsx:retries=none,backoff=none';

test('a begin takes 60 cycles and a commit 178', () => {
  // The lock word and the line are cold misses of 146 cycles.
  expect(play('tsx', ['[ w(a) ]'])).toMatchObject({
    cycles: 60 + 146 + 146 + 178,
    breakdown: { committing: 178 },
  });
  expect(play('requester-wins', ['[ w(a) ]']).cycles).toBe(146 + 146);
});

test('megabytes can be read', () => {
  const thread = `[ r(0x1000000*${2 ** 15}) ]`;
  expect(on('tsx', thread)).toMatchObject({ aborts: 0, notes: [ONE_THREAD] });
  expect(on('requester-wins', thread).abortsByCause.capacity).toBe(1);
});

test('reads are bound by the ways of the last level, which running attempts share', () => {
  const stride = (35 * 2 ** 20) / 20;
  const reads = (lines: number, from = 0) =>
    `[ r(0x${(0x1000 + from * stride).toString(16)}*${lines}:${stride}) 50000 ]`;
  const overflows = (...threads: string[]) => on('tsx', ...threads).counters.lastLevelOverflows;
  expect(overflows(`${reads(20)} ${reads(20, 20)}`)).toBe(0);
  expect(overflows(reads(21))).toBe(1);
  expect(overflows(reads(20), reads(20))).toBe(0);
  expect(overflows(reads(11), `20000 ${reads(10, 11)}`)).toBe(1);
});

test('writes are bound by L1', () => {
  expect(on('tsx', '[ w(0x40000*512) ]').aborts).toBe(0);
  expect(on('tsx', '[ w(0x40000*513) ]')).toMatchObject({ fallbacks: 1, counters: { l1Overflows: 1 } });
});

test('one-store transactions hardly abort each other', () => {
  const run = on(BARE, '20 [ 1 w(a) ] '.repeat(300), '27 [ 1 w(a) ] '.repeat(300));
  expect(run.aborts / run.commits).toBeLessThan(0.02);
});

test('a committing reader loses to a writer, and a committing writer makes a reader wait', () => {
  // The first commits from cycle 352 to 530. The second, with the lock word forwarded, asks at 350 + 60 + 37.
  const race = (policy, first, second) => play(policy, [`[ ${first}(a) ]`, `350 [ ${second}(a) ]`]);
  expect(race('tsx', 'r', 'w').abortsByThread).toEqual([1, 0]);
  expect(race('requester-wins', 'r', 'w').aborts).toBe(0);
  const waited = race('tsx', 'w', 'r');
  expect(waited.aborts).toBe(0);
  expect(waited.nacks).toBeGreaterThan(0);
});

test('says when the machine is unlike the chip', () => {
  expect(play('tsx', ['[ r(a) ]']).notes.join()).toContain(
    'writes by 32 KB in 4 ways and reads by a shared 1 MB in 8 ways',
  );
});
