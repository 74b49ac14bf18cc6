import { expect, test } from 'vitest';
import { measuredRun } from '../../../src/analysis/replay/measured-run.js';
import { PLAIN_MACHINE, play, policyOf, schedule } from '../../helpers/schedule.js';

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

test('stalls and aborts count as aliases only if no line is in conflict', () => {
  const measured = (threads) =>
    measuredRun({ trace: schedule(...threads), policy: policyOf(TINY), machine: PLAIN_MACHINE }, 1);
  const aliased = measured([`w(a) ${FILLS}`, '30_000 [ r(a) ]']);
  expect(aliased.counters.aliasStallCycles).toBe(aliased.breakdown.stall);
  expect(aliased.counters.aliasStallCycles).toBeGreaterThan(30_000);
  const crossed = measured(['[ w(a) 900 w(b) ]', '10 [ 100 w(b) 900 w(a) ]']);
  expect(crossed).toMatchObject({ aborts: 1, counters: { aliasAborts: 0, aliasStallCycles: 0 } });
  const apart = measured(['[ w(a) 2000 r(0x40000*100) ]', '200 [ w(b) 2000 r(0x80000*100) ]']);
  expect(apart.aborts).toBeGreaterThan(0);
  expect(apart.counters.aliasAborts).toBe(apart.aborts);
});

test('a blind unified signature makes two readers conflict', () => {
  const readers = ['[ r(a) 5000 ]', '1000 [ r(a) ]'];
  expect(play('logtm-se:signature=unified,unified-helper-bits=0', readers).nacks).toBeGreaterThan(0);
  expect(play('logtm-se:signature=unified', readers).nacks).toBe(0);
});

test('adaptive-grain learns from the aborts of a replay', () => {
  const threads = ['[ w(a) 900 w(b) ] 9000 r(f) [ w(e) 9000 ]', '10 [ 100 w(b) 900 w(a) ] 12_000 r(f)'];
  const eager = 'logtm-se:signature=adaptive-grain,adaptive-grain-fill=0,adaptive-grain-aborts=';
  expect(play(`${eager}1`, threads).breakdown.stall).toBeGreaterThan(
    play(`${eager}2`, threads).breakdown.stall + 3000,
  );
});

test('the private filter keeps a line out until a second core has asked for it', () => {
  const policy = `${TINY},private-filter=on`;
  const holder = `w(a) 20_000 ${FILLS}`;
  const alone = play(policy, [holder, '50_000 [ r(a) ]']);
  expect(alone).toMatchObject({ nacks: 0, counters: { filteredInsertions: 100, linesTurnedShared: 1 } });
  expect(play(policy, [holder, 'r(0x40000*100) 35_000 [ r(a) ]']).nacks).toBeGreaterThan(0);
  // It cannot know that the lines will be shared later.
  expect(play(policy, [holder, '50_000 [ r(a) ] 50_000 r(0x40000*100)']).nacks).toBe(0);
});

test('a filtered line enters the signature when it is asked for or evicted', () => {
  const policy = `${TINY},private-filter=on`;
  const aliasesAfter = (holder, rival) =>
    play(policy, [holder, rival, '60_000 r(0x900000*100)']).cycles > 200_000 + 5000;
  expect(aliasesAfter('[ w(a) 200_000 ]', '1')).toBe(false);
  expect(aliasesAfter('[ w(a) 200_000 ]', '1000 r(a)')).toBe(true);
  expect(aliasesAfter('[ w(0x40000*5:8192) 200_000 ]', '1')).toBe(true);
});

const DIRECTORY = 'logtm-se:detect-at=directory';

test('the directory refuses by itself: two messages a try, and no trip to the holders', () => {
  const threads = (gap) => [`[ r(a) ${gap} ]`, `200 [ r(a) ${gap} ]`, '1000 w(a)'];
  // A try takes 1 + 10 + 5 + 10 cycles from the home and 37 from a holder, and then 10 more.
  const more = (policy) =>
    play(policy, threads(2000 + 36 * 47)).messages - play(policy, threads(2000)).messages;
  expect([more(DIRECTORY), more('logtm-se')]).toEqual([47 * 2, 36 * 5]);
});

test('the directory is told of first hits and of the end, and has no aliases', () => {
  const run = play(DIRECTORY, ['r(a) [ r(a) r(a) r(b) ]']);
  expect(run.counters).toMatchObject({ hitNotifications: 1, endNotifications: 1 });
  expect(run.messages).toBe(play('logtm', ['r(a) [ r(a) r(a) r(b) ]']).messages + 2);
  expect(play(`${TINY},detect-at=directory`, [`w(a) ${FILLS}`, '30_000 [ r(a) ]']).nacks).toBe(0);
});
