import { expect, test } from 'vitest';
import { mergeChecks } from '../../../src/analysis/checker/check.js';
import { play } from '../../helpers/schedule.js';

/** The check of a replay by an engine with a fault. */
const checkWith = (fault, policy: string, threads: string[]) =>
  play(policy, threads, { observers: [{ onStart: fault }] }).check;

const neverWaits = ({ signals }) => void (signals.holdsBack = () => false);
const neverLocks = ({ locks }) => void (locks.take = function* () {});
const neverSubscribes = ({ locks }) => void (locks.subscribe = () => 0);
const neverGates = ({ locks }) => void (locks.gate = () => undefined);

test.for([
  ['a plain wait', neverWaits, 'logtm', ['500 signal(t)', 'wait(t)'], 'early-wait', [1]],
  ["a transaction's wait", neverWaits, 'tcc', ['500 signal(t)', '[ wait(t) 1000 ]'], 'early-wait', [1]],
  ['a wait before the commit', neverWaits, 'logtm', ['[ signal(t) 900 ]', '500 wait(t)'], 'early-wait', [1]],
  [
    'two holders',
    neverLocks,
    'logtm',
    ['lock(m) 900 unlock(m)', '500 lock(m) unlock(m)'],
    'broken-lock',
    [0, 1],
  ],
  [
    'a reader and a writer',
    neverLocks,
    'lock',
    ['elide-shared(m) 900 ]', '500 elide(m) ]'],
    'broken-lock',
    [0, 1],
  ],
  [
    'an elider that is not aborted',
    neverSubscribes,
    'tcc',
    ['[ lock(m) unlock(m) 900 ]', '500 lock(m) unlock(m)'],
    'broken-lock',
    [0, 1],
  ],
  [
    'an elider that is not kept out',
    neverGates,
    'logtm',
    ['500 elide(m) ]', 'lock(m) 900 unlock(m)'],
    'broken-lock',
    [1, 0],
  ],
] as const)('a faulty engine is caught at %s', ([, fault, policy, threads, kind, culprits]) => {
  expect(play(policy, [...threads]).check).toEqual({
    serializable: true,
    snapshotIsolation: true,
    ordered: true,
  });
  const check = checkWith(fault, policy, [...threads]);
  expect(check).toMatchObject({ serializable: false, ordered: false, violation: { kind } });
  expect(check.violation.steps.map(({ thread }) => thread)).toEqual(culprits);
  expect(check.violation.steps[0].address).toBe(kind === 'early-wait' ? '0x104c0' : '0x10300');
});

test('an attempt that aborts binds nothing', () => {
  const threads = ['elide(m) r(a) 2000 ]', '500 lock(m) w(a) unlock(m)'];
  expect(checkWith(neverSubscribes, 'requester-wins', threads).ordered).toBe(true);
});

test.for(['lock', 'logtm', 'tcc'])('under %s, sections of different locks may interleave', (policy) => {
  const run = play(policy, ['elide(m) syscall r(a) 2000 w(a) ]', '500 elide(n) syscall r(a) w(a) ]']);
  expect(run).toMatchObject({ fallbacks: 2, check: { serializable: true, ordered: true } });
  expect(run.cycles).toBeLessThan(3000);
});

test('a trace without waits or locks has no such field', () => {
  expect(play('logtm', ['[ w(a) ]']).check).toEqual({ serializable: true, snapshotIsolation: true });
});

test('of several seeds, one that broke the order is reported', () => {
  const broken = checkWith(neverWaits, 'logtm', ['500 signal(t)', 'wait(t)']);
  expect(mergeChecks([{ serializable: false, snapshotIsolation: true, ordered: true }, broken])).toEqual(
    broken,
  );
});
