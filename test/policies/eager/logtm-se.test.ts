import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const TINY = 'logtm-se:signature-bits=16,signature-hashes=1';
const FILLS = '[ w(0x40000*100) 50_000 ]';

test('a full signature refuses a line that the transaction never touched', () => {
  const threads = [`w(a) ${FILLS}`, '30_000 [ r(a) ]'];
  expect(play(TINY, threads).breakdown.stall).toBeGreaterThan(30_000);
  for (const policy of ['logtm', 'logtm-se', `${TINY},signature=exact`])
    expect(play(policy, threads).nacks, policy).toBe(0);
});

test('a signature is tested only where the directory forwards, or on a fetch from memory', () => {
  expect(play(TINY, [FILLS, '30_000 r(a)', 'r(a)']).nacks).toBe(0);
  expect(play(TINY, [FILLS, '30_000 r(a)']).nacks).toBeGreaterThan(0);
});

test('an overflow refuses the evicted line, but not a stale sharer as the overflow bit does', () => {
  const holder = 'r(0x80000) [ r(0x40000*6:8192) 50_000 ]';
  const stale = [holder, '30_000 w(0x80000)'];
  expect(play('logtm', stale).nacks).toBeGreaterThan(0);
  expect(play('logtm-se', stale).nacks).toBe(0);
  expect(play('logtm-se', [holder, '30_000 w(0x40000)']).breakdown.stall).toBeGreaterThan(20_000);
});

test('reads do not hit the read signature', () => {
  const reader = 'r(a) [ r(0x40000*100) 50_000 ]';
  expect(play(TINY, [reader, '30_000 r(a)']).nacks).toBe(0);
  expect(play(TINY, [reader, '30_000 w(a)']).nacks).toBeGreaterThan(0);
});
