import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { measuredRun } from '../../../src/analysis/replay/measured-run.js';
import { summarize } from '../../../src/analysis/replay/replay.js';
import { describeReplay, replayRow } from '../../../src/report/text/replay.js';
import { PLAIN_MACHINE, policyOf, schedule } from '../../helpers/schedule.js';
import { machines, threadTexts } from '../../properties/arbitraries.js';

const WINS = 'requester-wins:backoff=none';

/** The run, which must be the same with every try simulated. */
function replayed(choice, threads: string[], machine = PLAIN_MACHINE) {
  const policy = typeof choice === 'string' ? policyOf(choice) : choice;
  const experiment = { trace: schedule(...threads), policy, machine };
  const run = measuredRun(experiment, 1);
  expect(measuredRun(experiment, 1, { shortcuts: false })).toEqual(run);
  return { ...run, abortsByThread: run.perThread.map((thread) => thread.aborts) };
}

/** An older holder refuses, and a younger one aborts. */
function olderWins(spec: string) {
  const policy = policyOf(spec);
  const resolution = () => ({
    resolve(conflict) {
      for (const holder of conflict.holders) {
        if (holder.isOlderThan(conflict.requester)) conflict.refuse(holder);
        else conflict.abortHolder(holder);
      }
    },
  });
  return { ...policy, slots: { ...policy.slots, resolution } };
}

const histogram = (bins) => Array.from({ length: 17 }, (_, bin) => bins[bin] ?? 0);

describe('retries', () => {
  test('counts each transaction under its own number of aborts', () => {
    const { measures } = replayed(WINS, ['[ r(a) 1000 ] [ r(b) ]', '500 w(a) 500 w(a)']);
    expect(measures).toMatchObject({ retries: histogram({ 0: 1, 2: 1 }), maxRetries: 2, friendlyFire: 0 });
  });

  test('gathers 16 and more in the last bin', () => {
    const { measures } = replayed(`${WINS},fallback=none`, ['[ r(a) 1000 ]', '500 w(a) '.repeat(20)]);
    expect(measures).toMatchObject({ retries: histogram({ 16: 1 }), maxRetries: 20 });
  });
});

describe('false stalls', () => {
  // Tries come every 37 + 10 cycles from 200, and the holder commits at 1146 or just after: 21 tries fail.
  const STALL = 21 * 47;
  const stalls = (...threads: string[]) => {
    const { measures, breakdown } = replayed('logtm', threads);
    return [measures.falseStallInTransactions, measures.falseStallOutsideTransactions, breakdown.stall];
  };

  test('are told apart by where the requester is', () => {
    expect(stalls('[ w(a) 1000 ]', '200 [ r(a+8) ]')).toEqual([STALL, 0, STALL]);
    expect(stalls('[ w(a) 1000 ]', '200 r(a+8)')).toEqual([0, STALL, STALL]);
  });

  test('leave out true sharing, on any access of the holder', () => {
    expect(stalls('[ w(a) 1000 ]', '200 [ r(a) ]')).toEqual([0, 0, STALL]);
    expect(stalls('[ w(a) w(a+8) 1000 ]', '200 [ r(a+8) ]')).toEqual([0, 0, STALL]);
  });

  test('include bytes that both only read', () => {
    expect(stalls('[ r(a+8) w(a) 1000 ]', '200 [ r(a+8) ]')).toEqual([STALL, 0, STALL]);
  });

  test('start only when the last true conflict ends', () => {
    // The true reader commits before 600: 8 tries fail until then, and 13 more on the false one. The
    // first takes effect at 212, once that reader has had its copy, and its wait until then is part of the miss.
    expect(stalls('[ r(a) 1000 ]', '150 [ r(a+8) 360 ]', '200 [ w(a+8) ]')).toEqual([13 * 47, 0, STALL - 12]);
  });
});

test('Prog is 3/4 for a first conflict at the third of four accesses, and 0 without one', () => {
  const { measures } = replayed('logtm', ['[ w(b) w(c) 2000 ]', '[ r(a) w(a) 200 r(b) w(a) ]']);
  expect(measures).toMatchObject({ progressAtConflict: (0 + 3 / 4) / 2, victimsPerCommit: null });
});

test('#AbortTx is the victims of commits over all commits', () => {
  const { measures } = replayed('tcc', ['[ 300 w(a) ]', '[ r(a) 2000 ]', '[ r(a) 2000 ]']);
  expect(measures).toMatchObject({ victimsPerCommit: 2 / 3, progressAtConflict: null, falseAborts: null });
});

describe('false aborts', () => {
  const writer = '10 [ w(b) w(b) 800 w(a) ]';
  const younger = ['20 [ 800 r(a) 1000 ]', '20 [ 1000 r(a) 1000 ]'];

  test('are those of a write that an older reader refuses, counted as one request', () => {
    // The oldest reads until 1292. The write is tried from about 1000, and two of its tries meet a younger reader.
    const run = replayed(olderWins(WINS), ['[ r(a) 1000 ]', writer, ...younger]);
    expect(run.abortsByThread).toEqual([0, 0, 1, 1]);
    expect(run.measures).toMatchObject({
      writeRequests: 2,
      falseAbortingRequests: 1,
      falseAbortingShare: 0.5,
      falseAborts: 2,
    });
  });

  test('leave out a write that wins', () => {
    const run = replayed(olderWins(WINS), ['[ r(c) 1000 ]', writer, younger[0]]);
    expect(run).toMatchObject({ aborts: 1, measures: { falseAborts: 0, falseAbortingShare: 0 } });
  });

  test('leave out a write that only waits for its victim to roll back', () => {
    const run = replayed(olderWins('logtm'), ['[ 300 w(a) ]', '20 [ 60 w(a) 400 ]']);
    expect(run.nacks).toBeGreaterThan(0);
    expect(run).toMatchObject({ aborts: 1, measures: { falseAborts: 0, writeRequests: 3 } });
  });
});

test('the G/D ratio leaves out work that was not lost to a conflict', () => {
  // The reader is hit at 500, and reads the lock at 510. The store has the line at 537, its home is free at 547, and the reader has it again at 573.
  expect(replayed(WINS, ['[ r(a) 1000 ]', '500 w(a)']).measures).toMatchObject({
    discardedCycles: 500,
    goodToDiscarded: (573 - 510 + 1000) / 500,
  });
  const { measures, breakdown } = replayed(WINS, ['[ 100 syscall ]']);
  expect(breakdown.bad).toBeGreaterThan(0);
  expect(measures).toMatchObject({ discardedCycles: 0, goodToDiscarded: null });
});

test('friendly fire is the abort of an attempt that aborted another', () => {
  // Thread 1 aborts thread 0 near 1000. A store at 1100 aborts that attempt, and one at 1200 the next, which hit no one.
  const threads = ['[ 600 r(a) 300 ]', '[ r(b) 800 w(a) 1000 ]'];
  const run = replayed(WINS, [...threads, '1100 w(b) 63 w(b)']);
  expect(run.abortsByThread).toEqual([1, 2, 0]);
  expect(run.measures).toMatchObject({ friendlyFire: 1, friendlyFireShare: 1 / 3 });
});

test('over several runs, counts are means and ratios are those of the means', () => {
  const quiet = replayed(WINS, ['[ r(a) 1000 ]', '500 w(b)']);
  const hit = replayed(WINS, ['[ r(a) 1000 ]', '500 w(a)']);
  const experiment = { trace: schedule('[ ]'), policy: policyOf(WINS), machine: PLAIN_MACHINE };
  for (const runs of [
    [quiet, hit],
    [hit, quiet],
  ]) {
    const result = summarize(experiment, 1, runs);
    const expected = {
      maxRetries: 0.5,
      goodToDiscarded: (146 + 146 + 1000 + 1063) / 500,
      friendlyFireShare: 0,
      victimsPerCommit: null,
    };
    expect(result.measures).toMatchObject({ ...expected, retries: histogram({ 0: 0.5, 1: 0.5 }) });
    expect(replayRow(result)).toMatchObject({ ...expected, 'retries.1': 0.5, 'retries.16': 0 });
    const rowsOf = (title) =>
      describeReplay(result).blocks.find((block) => block.title?.startsWith(title)).rows;
    expect(rowsOf('Other measures')).toMatchObject([
      { measure: 'most aborts of one transaction', value: '0.50' },
      { measure: 'useful cycles per wasted cycle', value: '4.71' },
    ]);
    expect(rowsOf('Share of transactions')).toEqual([{ never: 0.5, once: 0.5 }]);
  }
});

test.for(['logtm', 'requester-wins', 'tcc', 'overlaytm', 'lock'])(
  'on random traces, the measures of %s stay within its totals',
  (policy) => {
    const holds = (threads, machine) => {
      const { measures: m, commits, aborts, breakdown } = replayed(policy, threads, machine);
      expect(m.retries.reduce((a, b) => a + b)).toBe(commits);
      if (m.maxRetries <= 16) expect(m.retries.reduce((sum, n, bin) => sum + n * bin, 0)).toBe(aborts);
      expect(m.falseStallInTransactions + m.falseStallOutsideTransactions).toBeLessThanOrEqual(
        breakdown.stall,
      );
      expect(m.discardedCycles).toBeLessThanOrEqual(breakdown.bad);
      expect(m.friendlyFire).toBeLessThanOrEqual(aborts);
      expect(m.progressAtConflict ?? 0).toBeLessThanOrEqual(1);
    };
    fc.assert(fc.property(threadTexts, machines, holds), { numRuns: 60, seed: 1 });
  },
);
