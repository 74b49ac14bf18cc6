import { expect, test } from 'vitest';
import { exemptedTrace } from '../../../src/analysis/advice/exempted-trace.js';
import { programOf } from '../../../src/engine/program/program.js';
import { Random } from '../../../src/support/random.js';
import { PLAIN_MACHINE, play, POLICIES, schedule } from '../../helpers/schedule.js';

const NAMES = POLICIES.map(({ name }) => name);
const ignoringA = (...threads) =>
  exemptedTrace(programOf(schedule(...threads), PLAIN_MACHINE), { symbol: 'a', address: null });
const conflicts = (run) => run.aborts + run.nacks + run.breakdown.wait;

test.each(NAMES.filter((name) => name !== 'lock'))(
  '%s has no conflict on ignored bytes, and keeps the rest',
  (name) => {
    const threads = (data) => [0, 300].map((gap) => `${gap} [ r(${data}) r(a) 500 w(${data}) w(a) 1000 ]`);
    expect(conflicts(play(name, threads('a')))).toBeGreaterThan(0);
    expect(conflicts(play(name, ignoringA(...threads('a'))))).toBe(0);
    const beside = play(name, ignoringA(...threads('a+8')));
    expect(conflicts(beside)).toBeGreaterThan(0);
    expect(beside.check.snapshotIsolation || beside.check.serializable).toBe(true);
  },
);

test.each(NAMES)('%s keeps the other bytes consistent, with and without shortcuts', (name) => {
  const random = new Random(7);
  const access = () =>
    `${random.below(60)} ${'rrw'[random.below(3)]}(${['a', 'a', 'a+8', 'a+16', 'b'][random.below(5)]})`;
  const step = () => `[ ${Array.from({ length: 5 }, access).join(' ')} ] ${access()}`;
  const trace = ignoringA(...[0, 1, 2].map(() => Array.from({ length: 12 }, step).join(' ')));
  const { check, ...long } = play(name, trace, { shortcuts: false });
  expect(name === 'si-tm' ? check.snapshotIsolation : check.serializable).toBe(true);
  expect(play(name, trace, { check: false })).toEqual({ ...long, notes: expect.any(Array) });
});

test.each(['logtm', 'requester-wins', 'lock'])('under %s, a run with no conflict stays as it is', (name) => {
  const threads = ['[ r(a) w(a) ] 4000 [ r(a) ]', '2000 [ r(a) w(a) ]'];
  const { cycles, cache, messages } = play(name, threads);
  expect(play(name, ignoringA(...threads))).toMatchObject({ cycles, cache, messages });
});

test('a line that an ignored access fetched still conflicts when it hits', () => {
  expect(play('logtm', ignoringA('[ w(a+8) 2000 ]', '500 r(a) r(a+8)')).nacks).toBeGreaterThan(0);
  expect(play('logtm', ignoringA('[ w(a+8) 2000 ]', '500 r(a)')).nacks).toBe(0);
});

test('the ignored line is the same in every thread, whichever lines each touches first', () => {
  const threads = [
    'r(b) r(c) [ r(a) 500 w(a) 1000 ]',
    '300 r(d) [ r(a) 500 w(a) 1000 ]',
    '600 [ w(a) 1000 ]',
  ];
  expect(conflicts(play('logtm', threads))).toBeGreaterThan(0);
  expect(conflicts(play('logtm', ignoringA(...threads)))).toBe(0);
});
