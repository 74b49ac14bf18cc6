import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const rounds = (...texts: string[]) => texts.join(' barrier ');
const SE = 'logtm-se';
/** Both read a and then write it. The elder has `tail` still to do. */
const elder = (tail = '') => `[x r(a) 2000 w(a) ${tail} 1000 ]`;
const younger = '500 [y r(a) 2000 w(a) 1000 ]';
/** Each runs once alone, which fills Past-Access, and then they meet. */
const trained = (tail: string) => [rounds(elder(tail), '1', elder(tail)), rounds('1', younger, younger)];

function scored(policy: string, threads: string[]) {
  const [estimates, waits] = [[], []];
  const scorecard = {
    estimate: (_site, predicted, actual) => void estimates.push([predicted, actual]),
    wait: (_site, cycles, wasted) => void waits.push({ cycles, wasted }),
  };
  return { ...play(policy, threads, { observers: [{ scorecardFor: () => scorecard }] }), estimates, waits };
}

test('figure 2: the one with more left aborts, though it is the elder', () => {
  const threads = trained('r(p) '.repeat(4));
  const [byElder, byYounger] = play(SE, threads).abortsByThread;
  expect(byElder).toBe(0);
  expect(byYounger).toBeGreaterThan(0);
  expect(play('priority', threads).abortsByThread).toEqual([1, 0]);
});

test('equation 1: each weight counts its own term', () => {
  const [loads, stores] = [trained('r(p) '.repeat(4)), trained('w(p) '.repeat(4))];
  expect(play('priority:gamma=0', loads).abortsByThread).toEqual([0, 1]);
  expect(play('priority:beta=0', loads).abortsByThread).toEqual([1, 0]);
  expect(play('priority:beta=0', stores).abortsByThread).toEqual([0, 1]);
  expect(play('priority:gamma=0', stores).abortsByThread).toEqual([1, 0]);
  const muchOlder = [loads[0].replaceAll('2000', '9000'), loads[1].replaceAll('500', '7500')];
  expect(play('priority', muchOlder).abortsByThread).toEqual([1, 0]);
  expect(play('priority:alpha=1e6', muchOlder).abortsByThread).toEqual([0, 1]);
});

test('figure 5: the loser begins again one message after the winner commits', () => {
  const [begins, commits] = [[], []];
  const observer = {
    onBegin: (_core, time) => void begins.push(time),
    onCommit: (_core, time) => void commits.push(time),
  };
  const run = play('priority', [elder(), younger], { observers: [observer] });
  expect(run.abortsByThread).toEqual([0, 1]);
  expect(begins[2]).toBe(commits[0] + 10);
  expect(run.breakdown.backoff).toBe(0);
});

/** Thread 1 aborts over a in the first round, and so remembers x and a. */
const afterALoss = (first: string, second: string) => [rounds(elder(), first), rounds(younger, second)];

test('figures 3 and 6: a remembered rival is told to wait at its read, and nothing more aborts', () => {
  const threads = afterALoss(`1000 ${elder()}`, younger);
  expect(play(SE, threads).aborts).toBeGreaterThan(play(SE, [elder(), younger]).aborts);
  const run = scored('priority', threads);
  expect(run.aborts).toBe(1);
  expect(run.counters).toMatchObject({ waitRequests: 1, mostConflictAddresses: 1 });
  expect(run.waits).toEqual([{ cycles: expect.any(Number), wasted: 0 }]);
});

test('another transaction, or another line, is not', () => {
  for (const other of ['1000 [z r(a) ]', '1000 [x r(b) ]'])
    expect(play('priority', afterALoss(other, '[y r(a) r(b) 3000 ]')).counters.waitRequests).toBe(0);
});

test('section V-C: readers are serialized for nothing, and an outranked writer aborts', () => {
  const { waits } = scored('priority', afterALoss('1000 [x r(a) ]', '[y r(a) 3000 ]'));
  expect(waits[0].wasted).toBeGreaterThan(1500);
  expect(waits[0].wasted).toBe(waits[0].cycles);
  const late = '[x r(p) w(p) 3000 r(a) ]';
  expect(play('priority', afterALoss(late, '1000 [y w(a) 5000 ]')).abortsByCause.outranked).toBe(1);
  const reader = afterALoss(late, '1000 [y r(a) 5000 ]');
  expect(play('priority', reader).abortsByCause.outranked).toBeUndefined();
  expect(play('priority:outranked-reader=aborts', reader).abortsByCause.outranked).toBe(1);
});

test('a cycle through a Wait is broken', () => {
  const run = play('priority', afterALoss('1000 [x w(b) r(a) ]', '[y r(a) w(p) 3000 r(b) ]'));
  expect(run.counters.waitRequests).toBeGreaterThan(0);
  expect(run.abortsByThread).toEqual([1, 1]);
});

test('Past-Access averages the old value and the new', () => {
  const thread = [8, 16, 4, 4].map((length) => `[x ${'r(p) '.repeat(length)} ]`).join(' ');
  expect(scored('priority', [thread]).estimates).toEqual([
    [8, 16],
    [12, 4],
    [8, 4],
  ]);
});

test('the average reaches a steady count', () => {
  const thread = [5, 6, 6].map((length) => `[x ${'r(p) '.repeat(length)} ]`).join(' ');
  expect(scored('priority', [thread]).estimates.at(-1)).toEqual([6, 6]);
});

test('section V-D: 16 cores take 3.7 KB', () => {
  expect(play('priority', Array(16).fill('[ r(a) ]')).counters.hardwareBits / 8).toBe(3694);
});
