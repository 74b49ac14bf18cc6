import { describe, expect, test } from 'vitest';
import { Program } from '../../../src/engine/program/program.js';
import { simulate } from '../../../src/engine/simulate.js';
import { PLAIN_MACHINE, play, policyOf, schedule } from '../../helpers/schedule.js';

const LOADS = 'r(p) '.repeat(8);
/** Writes a, and has `length` accesses in all, about 1,000 cycles apart. */
const x = (length: number) => `${LOADS} [x w(a) ${'1000 r(p) '.repeat(length - 1)} 500 ]`;
/** Begins after x's first access, and reads a after `distance` others. */
const y = (distance: number) => `600 [y ${'1000 r(q) '.repeat(distance)} 600 r(a) ]`;
const rounds = (...texts: string[]) => texts.join(' barrier ');

/** Every call to the scorecard, and the cycles at which threads began. */
function scored(policy: string, threads: string[]) {
  const [estimates, waits, begins] = [[], [], []];
  const observer = {
    scorecardFor: () => ({
      estimate: (_site, predicted, actual) => void estimates.push([predicted, actual]),
      wait: (_site, cycles, wasted) => void waits.push({ cycles, wasted }),
    }),
    onBegin: (core, time) => void begins.push([core.id, time]),
  };
  return { ...play(policy, threads, { observers: [observer] }), estimates, waits, begins };
}

describe('figure 2', () => {
  const once = [x(10), y(3)];
  const twice = once.map((text) => rounds(text, text));

  test('after one conflict, the begin waits and the conflict is avoided', () => {
    const { stall } = play('logtm', once).breakdown;
    expect(stall).toBeGreaterThan(5000);
    expect(play('logtm', twice).breakdown.stall).toBeGreaterThan(stall + 5000);
    const run = scored('conflict-predict', twice);
    expect(run.breakdown.stall).toBe(stall);
    expect(run.counters).toMatchObject({ predictedConflicts: 1, unavoidedConflicts: 0 });
    expect(run.waits).toEqual([{ cycles: run.breakdown.wait - 20, wasted: 0 }]);
  });

  test('the Wakeup leaves when the rival has 2 accesses left, against a distance of 3', () => {
    const [[, rival], [, waiter]] = scored('conflict-predict', twice).begins.slice(-2);
    // An upgrade of 37 cycles and its log entry, 7 gaps with 6 hits between them, and the message.
    const upgradeAndLog = waiter - rival - (7 * 1000 + 6 + 10);
    expect(upgradeAndLog).toBeGreaterThanOrEqual(37);
    expect(upgradeAndLog).toBeLessThanOrEqual(39);
  });

  test('a rival that will commit first holds nothing back', () => {
    const run = play('conflict-predict', [twice[0], rounds(y(3), `8000 ${y(3)}`)]);
    expect(run.counters).toMatchObject({ infoRequests: 1, predictedConflicts: 0 });
  });

  test('nor does a transaction that was never a rival', () => {
    const other = x(10).replace('[x', '[z');
    const run = play('conflict-predict', [rounds(other, x(10), other), rounds('1', y(3), y(3))]);
    expect(run.counters).toMatchObject({ infoRequests: 1, predictedConflicts: 0 });
  });

  test('a wait is wasted if the rival runs longer and they conflict anyway, or was short enough', () => {
    for (const [length, unavoidedConflicts] of [
      [20, 1],
      [3, 0],
    ]) {
      const run = scored('conflict-predict', [rounds(x(10), x(length)), twice[1]]);
      expect(run.counters).toMatchObject({ predictedConflicts: 1, unavoidedConflicts });
      expect(run.waits[0].wasted).toBeGreaterThan(1000);
      expect(run.waits[0].wasted).toBe(run.waits[0].cycles);
    }
  });

  test('ask-again sees a rival that began during the wait', () => {
    const third = x(10).replace('w(a)', 'w(b)');
    const threads = [...twice, rounds(third, `4000 ${third}`)];
    expect(play('conflict-predict', threads).counters.predictedConflicts).toBe(1);
    expect(play('conflict-predict:ask-again=on', threads).counters.predictedConflicts).toBe(2);
  });
});

describe('lengths', () => {
  const body = (length: number) => `[x ${'r(p) '.repeat(length)} ]`;
  const estimates = (policy: string, lengths: number[]) =>
    scored(policy, [lengths.map((length) => `${LOADS} ${body(length)}`).join(' ')]).estimates;

  test('the shortest is kept', () => {
    expect(estimates('conflict-predict', [5, 9, 3, 7])).toEqual([
      [5, 9],
      [5, 3],
      [3, 7],
    ]);
  });

  test('one above the cap is not remembered at all', () => {
    expect(estimates('conflict-predict:cap=5', [40, 6, 5, 7])).toEqual([[5, 7]]);
  });

  const [loads, store] = [LOADS, `w(p) ${'r(p) '.repeat(7)}`];
  const paths = `${loads} ${body(4)} ${store} ${body(40)} `.repeat(2);

  test('figure 3: the path to the begin selects the length', () => {
    expect(scored('conflict-predict', [paths]).estimates).toEqual([
      [4, 4],
      [40, 40],
    ]);
    expect(scored('conflict-predict:history=7', [paths]).estimates).toEqual([
      [4, 40],
      [4, 4],
      [4, 40],
    ]);
    expect(scored('conflict-predict:path-entries=1', [paths]).estimates).toEqual([]);
  });

  test("the adaptive cap drops a path's outlier, by each transaction's own mean", () => {
    const long = `${loads} [long ${'r(p) '.repeat(100)} ] `;
    const run = scored('conflict-predict:cap=adaptive', [paths + long + long]);
    expect(run.estimates).toEqual([
      [4, 4],
      [100, 100],
    ]);
    expect(run.counters.cappedLengths).toBe(2);
  });

  test('the history reaches across segments', () => {
    for (const segmentEvents of [1, 2, 5]) {
      const program = new Program(schedule(paths), { lineSize: 64, sets: 128 }, undefined, {
        keptEvents: 0,
        segmentEvents,
      });
      const seen = [];
      const observers = [{ scorecardFor: () => ({ estimate: (_site, length) => void seen.push(length) }) }];
      simulate({
        program,
        machine: PLAIN_MACHINE,
        slots: policyOf('conflict-predict').slots,
        seed: 1,
        observers,
      });
      expect(seen).toEqual([4, 40]);
    }
  });
});
