import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

/** The master's third access of four reads what the other has written (figures 10 to 12). */
const MASTER = '[ r(a) w(a) 500 r(b) w(a) ]';
const AT_ONCE = 'adaptive:warm-up=1';
const WRITER = '[ w(b) 2000 ]';

test('Prog is the place of the first conflict among the accesses, as a mean since the start', () => {
  const { counters } = play('adaptive:prog=1', [`${MASTER} [ r(c) ]`, WRITER]);
  expect(counters).toMatchObject({
    masterCommits: 2,
    masterProgShare: 0.75 / 2,
    switched: 0,
    checkMessages: 10,
  });
});

test('only the master measures', () => {
  expect(play(AT_ONCE, [WRITER, MASTER]).counters).toMatchObject({ masterProgShare: 0, switched: 0 });
});

test('the switch waits for the running transaction, and holds back a new one (figure 13)', () => {
  const commits = [];
  const begins = [];
  const observer = {
    onCommit: (core, time) => void (commits[core.id] = time),
    onBegin: (core, time) => void (begins[core.id] = time),
  };
  const { counters } = play(AT_ONCE, [MASTER, WRITER, '1500 [ r(c) ]'], { observers: [observer] });
  expect(counters).toMatchObject({ switched: 1, switchedByProg: 1, switchedByQlen: 0, tokenRequests: 2 });
  // A Waiting message to the master, and a Restart message back.
  expect(counters.switchCycle).toBe(commits[1] + 10);
  expect(begins[2]).toBe(counters.switchCycle + 10);
});

test('after the switch a conflict stalls the requester, where tcc aborts the reader', () => {
  const threads = [`${MASTER} barrier [ r(c) 1000 ]`, `${WRITER} barrier 500 [ w(c) ]`];
  const run = play(AT_ONCE, threads);
  expect(run).toMatchObject({ aborts: 0, check: { serializable: true }, counters: { logEntries: 1 } });
  expect(run.breakdown.stall).toBeGreaterThan(500);
  expect(play('tcc', threads).aborts).toBe(1);
  expect(play('adaptive:warm-up=3', threads).aborts).toBe(1);
});

test('a queue for the token longer than the threshold is the other reason', () => {
  const queued = (others) =>
    play(AT_ONCE, ['160 [ ]', ...Array.from({ length: others }, (_, i) => `[ w(0x${i + 1}0040) ]`)]).counters;
  expect(queued(5)).toMatchObject({ masterQlen: 5, switched: 0 });
  expect(queued(6)).toMatchObject({ masterQlen: 6, switched: 1, switchedByQlen: 1, switchedByProg: 0 });
});

test('an overflow takes the token early before the switch, and goes sticky after it', () => {
  const large = '[ w(0x100000*5:8192) ]';
  const { counters, aborts } = play(AT_ONCE, [
    `${large} barrier ${MASTER} barrier ${large}`,
    `barrier ${WRITER} barrier`,
  ]);
  expect(counters).toMatchObject({ earlyTokenRequests: 1, switched: 1 });
  expect(counters.stickyEvictions).toBeGreaterThan(0);
  expect(aborts).toBe(0);
});

test('sixteen cores need 213 bits (section 6.4.2)', () => {
  expect(play('adaptive', Array(16).fill('[ ]')).counters.hardwareBits).toBe(213);
});

test('a victim backs off before the switch too (section 5.1)', () => {
  const { aborts, counters, breakdown } = play('adaptive:prog=1', ['1000 [ w(a) ]', '[ r(a) 5000 ]']);
  expect({ aborts, switched: counters.switched }).toEqual({ aborts: 1, switched: 0 });
  expect(breakdown.backoff).toBeGreaterThan(0);
});

test('one early commit decides nothing, and a run that is too short to decide says so', () => {
  const run = play('adaptive', [MASTER, WRITER]);
  expect(run.counters).toMatchObject({ masterProgShare: 0.75, switched: 0 });
  expect(run.notes.join()).toContain('never considered a switch');
  const late = (commits) =>
    play('adaptive', [`${MASTER} barrier `.repeat(commits), `${WRITER} barrier `.repeat(commits)]);
  expect([29, 30].map((commits) => late(commits).counters.switched)).toEqual([0, 1]);
});
