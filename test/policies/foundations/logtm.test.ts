import { describe, expect, test } from 'vitest';
import { record, replay } from '../../../src/index.js';
import { play } from '../../helpers/schedule.js';

/** Four more lines of the L1 set that `a` is in. */
const EVICT_A = 'r(0x40000*4:8192)';

describe('conflicts in the cache (figure 4-3 of "Implementing LogTM")', () => {
  test.each([
    ['w(a)', 'r(a)'],
    ['r(a)', 'w(a)'],
  ])('a holder of %s makes %s stall', (held, asked) => {
    const threads = [`[ ${held} 1000 ]`, `300 [ ${asked} ]`];
    // A try every 37 + 10 cycles from 300; the 19th comes at 1146, with the commit.
    expect(play('logtm', threads)).toMatchObject({ aborts: 0, nacks: 18, cycles: 1146 + 37 });
    expect(play('requester-wins', threads).aborts).toBeGreaterThan(0);
  });

  test('a sharer that has no stake in the line gives up its copy to a write that another refuses', () => {
    const misses = (asked) =>
      play('logtm', ['[ r(a) 5000 ]', `1000 [ ${asked} ]`, '300 r(a) 2000 r(a)']).cache.l1.misses;
    expect([misses('r(a)'), misses('w(a)')]).toEqual([3, 4]);
  });

  test('an access outside a transaction stalls too', () => {
    expect(play('logtm', ['[ w(a) 1000 ]', '300 r(a)'])).toMatchObject({ aborts: 0, nacks: 18 });
  });

  test('by word, the rest of the line is free', () => {
    expect(play('logtm:granularity=word', ['[ w(a) 1000 ]', '300 [ w(a+8) ]']).nacks).toBe(0);
  });
});

describe('possible_cycle', () => {
  test('aborts the younger of a deadlock', () => {
    const run = play('logtm', ['[ w(a) 500 w(b) ]', '10 [ 100 w(b) 500 w(a) ]']);
    expect(run).toMatchObject({ abortsByThread: [0, 1], abortsByCause: { cycle: 1 } });
  });

  test('aborts the middle of a chain that is no cycle', () => {
    const run = play('logtm', ['[ w(a) 3000 ]', '20 [ 100 w(b) 1000 w(a) ]', '10 [ 500 w(b) ]']);
    expect(run.abortsByThread).toEqual([0, 1, 0]);
  });

  test('spares it if the one that it refuses is younger', () => {
    expect(play('logtm', ['[ w(a) 3000 ]', '20 [ w(b) 1000 w(a) ]', '30 [ 500 w(b) ]']).aborts).toBe(0);
  });
});

describe('sticky states (figure 4-4)', () => {
  test.each([
    ['w(a)', 'r(a)'],
    ['r(a)', 'w(a)'],
  ])('%s stays isolated from %s after its eviction', (held, asked) => {
    const run = play('logtm', [`[ ${held} ${EVICT_A} 2000 ]`, `1500 [ ${asked} ]`]);
    expect(run).toMatchObject({ aborts: 0, fallbacks: 0, counters: { stickyEvictions: 1 } });
    expect(run.cycles).toBeGreaterThan(5 * 146 + 2000);
  });

  test('a line left sticky is refused falsely, but only while a later transaction has overflowed', () => {
    const later = (lines: number) => [
      `[ w(a) ${EVICT_A} ] [ r(0x80040*${lines}:8192) 3000 ]`,
      '2500 [ r(a) ]',
    ];
    expect(play('logtm', later(4)).nacks).toBe(0);
    expect(play('logtm', later(5)).nacks).toBeGreaterThan(0);
  });
});

describe('logging', () => {
  test.each([
    ['logging=hardware', 2, 0],
    ['logging=software', 2, 2 * (8 + 8 + 1)],
    ['logging=software,log-granularity=word', 3, 3 * (1 + 1 + 1)],
    ['logging=buffer,log-buffer=2', 2, 0],
    ['logging=buffer,log-buffer=1', 2, 40 + (8 + 1)],
    ['logging=buffer,log-buffer=2,log-granularity=word', 3, 40 + 2 * (1 + 1)],
  ])('%s writes %i entries in %i cycles', (options, logEntries, cycles) => {
    expect(play(`logtm:${options}`, ['[ w(a) w(a) w(a+8) w(b) ]'])).toMatchObject({
      cycles: 2 * 146 + 2 + cycles,
      counters: { logEntries },
    });
  });

  test.for([
    ['gems', 16 + 16],
    ['fast', 1],
  ])('an abort walks the log, with rollback=%s', ([kind, accesses]) => {
    const run = play(`logtm:rollback=${kind}`, ['[ w(a) 900 w(b) ]', '10 [ 100 w(b) w(c) w(d) 900 w(a) ]']);
    expect(run).toMatchObject({ aborts: 1, breakdown: { aborting: 40 + 3 * accesses } });
  });
});

describe('write set prediction (table 4-1)', () => {
  /** Each thread runs a transaction alone, and then both run one at once. */
  const duel = (predictor: string, lesson: string, exam = lesson) =>
    play(`logtm:predictor=${predictor}`, [
      `[ ${lesson} ] 5000 barrier [ ${exam} ]`,
      `2500 [ ${lesson} ] barrier 50 [ ${exam} ]`,
    ]);
  const upgrade = 'r(a) 500 w(a)';

  test.each(['none', 'software'])('with %s, two plain upgrades deadlock', (predictor) => {
    expect(duel(predictor, upgrade).aborts).toBeGreaterThan(0);
  });

  test.each(['single-entry', 'load-pc'])(
    '%s makes them wait in turn, and still logs the store',
    (predictor) => {
      expect(duel(predictor, upgrade)).toMatchObject({ aborts: 0, counters: { logEntries: 4 } });
    },
  );

  test('software follows the hint, which the others ignore', () => {
    expect(duel('software', 'rx(a) 500 w(a)').aborts).toBe(0);
    expect(duel('none', 'rx(a) 500 w(a)').aborts).toBeGreaterThan(0);
  });

  test('single-entry knows the first store only', () => {
    const [lesson, exam] = [`w(b) ${upgrade}`, upgrade];
    expect(duel('single-entry', lesson, exam).aborts).toBeGreaterThan(0);
    expect(duel('load-pc', lesson, exam).aborts).toBe(0);
  });

  test('load-pc knows the load, not the line', () => {
    const exam = 'r(a+8) 500 w(a+8)';
    expect(duel('load-pc', upgrade, exam).aborts).toBeGreaterThan(0);
    expect(duel('single-entry', upgrade, exam).aborts).toBe(0);
  });
});

describe('refused tries block their line', () => {
  const upgrading = (policy) =>
    play(policy, ['[ r(a) 600 w(a) ]', '200 r(a)', ...Array.from({ length: 12 }, () => '300 w(a)')]);

  test('so the holder queues behind them, unless nacks-block is off', () => {
    const [blocked, free] = ['logtm', 'logtm:nacks-block=off'].map(
      (policy) => upgrading(policy).breakdown.good,
    );
    expect(blocked - free).toBeGreaterThan(10 * 37);
  });

  test.each([
    ['compound', true],
    ['priority', true],
    ['compound:nacks-block=off', false],
  ])('a result of %s on one hot line says so: %s', async (policy, says) => {
    const { notes } = await replay(await record('counter', { threads: 16, set: { increments: 30 } }), {
      policy,
    });
    expect(notes.some((note) => note.includes('nacks-block=off'))).toBe(says);
  });
});
