import { describe, expect, test } from 'vitest';
import { measuredRun } from '../../../src/analysis/replay/measured-run.js';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { playMeasured } from '../../helpers/measured.js';
import { PLAIN_MACHINE, play, schedule } from '../../helpers/schedule.js';

describe('unicast (figure 4)', () => {
  const reader = '200 [ 150 r(a) 2000 ]';
  const threads = ['[ r(a) 3000 ]', '10 [ 990 w(a) ]', reader, reader];

  test('spares the younger sharers', () => {
    const run = playMeasured('puno', threads);
    // A try every 37 + 2 + 20 cycles from 1000, until the commit at 3146. The next goes to a stale priority.
    expect(run).toMatchObject({ aborts: 0, nacks: 38, counters: { unicasts: 38, mispredictedUnicasts: 1 } });
    expect(run.measures).toMatchObject({ writeRequests: 1, falseAbortingRequests: 0, falseAborts: 0 });
    expect(playMeasured('timestamp', threads).measures.falseAborts).toBeGreaterThan(0);
  });

  test('costs three messages a try', () => {
    const longer = play('puno', [`[ r(a) ${3000 + 10 * 59} ]`, ...threads.slice(1)]);
    expect(longer.messages).toBe(play('puno', threads).messages + 10 * 3);
    expect(longer.messages).toBeLessThan(play('timestamp', threads).messages);
  });

  test('is not used when the writer is the eldest', () => {
    const run = play('puno', ['[ 1000 w(a) ]', reader, reader]);
    expect(run).toMatchObject({ abortsByThread: [0, 1, 1], counters: { unicasts: 0 } });
  });

  test('can be kept for lines with several sharers', () => {
    expect(play('puno:sole-sharer=off', threads.slice(0, 2)).counters.unicasts).toBe(0);
  });
});

describe('a stale priority', () => {
  const threads = ['[ r(a) 500 ]', '10 [ 990 w(a) ]'];

  test('costs one NACK, and is then forgotten (figure 8c2)', () => {
    const run = playMeasured('puno', threads);
    expect(run).toMatchObject({ nacks: 1, counters: { unicasts: 1, mispredictedUnicasts: 1 } });
    expect(run.scores.unicast.guesses).toEqual([
      [true, false],
      [false, false],
    ]);
  });

  test('stalls the writer, which is no signature alias', () => {
    const aliases = [];
    play('puno', threads, { observers: [{ onStall: ({ alias }) => void aliases.push(alias) }] });
    expect(aliases).toEqual([false]);
  });

  test('counts toward no alias stall, though signatures are in use', async () => {
    const policy = await resolvePolicy('puno+logtm-se');
    const run = measuredRun({ trace: schedule(...threads), policy, machine: PLAIN_MACHINE }, 1);
    expect(run.breakdown.stall).toBeGreaterThan(0);
    expect(run.counters).toMatchObject({ mispredictedUnicasts: 1, aliasStallCycles: 0 });
  });

  test('times out after a mean transaction length (figure 5b)', () => {
    expect(play('puno', [threads[0], '10 [ 1400 w(a) ]']).nacks).toBe(0);
    expect(play('puno:validity-timeout=2', [threads[0], '10 [ 1400 w(a) ]']).nacks).toBe(1);
  });
});

describe('notification (figure 8c1)', () => {
  /** Lengths of 4000 and 2000 leave 3000 in the TxLB. The third instance begins at 6000. */
  const holder = (length) => `[ 4000 ] [ 2000 ] [ r(a) ${length - 146} ]`;
  const writer = '6500 [ w(a) ]';
  const PUNO = 'puno:validity-timeout=10';

  test('has the requester wait for the estimate, less two trips between caches', () => {
    const run = playMeasured(PUNO, [holder(2000), writer]);
    expect(run.counters.notifications).toBe(1);
    // The wait starts at 6539, and the holder commits at 8000.
    expect(run.scores.notification).toMatchObject({ estimates: [[2500, 1500]], waits: [[2480, 1019]] });
    expect(run.nacks).toBeLessThan(3);
    expect(play(`${PUNO},notification=off`, [holder(2000), writer]).nacks).toBeGreaterThan(25);
  });

  test('gives way to polling once the holder is overdue', () => {
    const threads = [holder(9000), writer];
    const run = playMeasured(PUNO, threads);
    expect(run.scores.notification).toMatchObject({ estimates: [[2500, 8500]], waits: [[2480, 0]] });
    expect(run.nacks).toBeGreaterThan(100);
    const { counters, scores, measures, messages } = run;
    expect(playMeasured(PUNO, threads, false)).toMatchObject({ counters, scores, measures, messages });
  });

  test('needs an entry in the TxLB', () => {
    const threads = ['[x 4000 ] [y 2000 ] [x r(a) 3000 ]', writer];
    expect(play(PUNO, threads).counters.notifications).toBe(1);
    expect(play(`${PUNO},txlb-entries=1`, threads).counters.notifications).toBe(0);
  });
});
