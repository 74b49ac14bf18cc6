import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

/** The holder runs `first` alone, and then `second` against the others. */
function trained(first: string, second: string, others: string[], policy = 'last-touch') {
  const guesses = [];
  const aborts = [];
  const observer = {
    scorecardFor: () => ({ guess: (_site, predicted, actual) => guesses.push([predicted, actual]) }),
    onAbort: ({ victim, cause, killer }) => aborts.push([victim.actor.thread, cause, killer.actor.thread]),
  };
  const threads = [`${first} barrier ${second}`, ...others.map((text) => `barrier ${text}`)];
  const run = play(policy, threads, { observers: [observer] });
  expect(run.check.serializable).toBe(true);
  return { ...run, guesses, story: aborts };
}

/** Figure 3: B is last touched by the second access, and A by the fourth. */
const X = '[x w(a) w(b) w(c) 2000 w(a) 3000 ]';

describe('last-touch', () => {
  test('a write is granted after the last touch, which spec-forward refuses (figure 3)', () => {
    const run = trained(X, X, ['1000 [y w(b) ]']);
    expect(run).toMatchObject({
      aborts: 0,
      breakdown: { stall: 0 },
      counters: { forwards: 1, commitWaits: 1 },
    });
    expect(run.guesses).toEqual([[true, true]]);
    expect(trained(X, X, ['1000 [y w(b) ]'], 'spec-forward').breakdown.stall).toBeGreaterThan(4000);
  });

  test('a request stalls until the last touch, and no longer', () => {
    const run = trained(X, X, ['1000 [y r(a) ]']);
    expect(run.aborts).toBe(0);
    expect(Math.abs(run.breakdown.stall - 1000)).toBeLessThan(60);
    expect(run.guesses).toEqual([
      [false, false],
      [true, true],
    ]);
  });

  test.for([
    ['in a first run', '', 'last-touch'],
    ['from another static transaction', X.replace('[x', '[z'), 'last-touch'],
    ['from a run that is forgotten', `${X} [x w(a) ]`, 'last-touch:old-lines=forget'],
    ['for a line that the table had no room for', X, 'last-touch:touch-entries=1'],
    ['once the counter saturates', '[x w(a) w(c) w(b) ]', 'last-touch:touch-bits=2'],
  ])('nothing is granted %s', ([, first, policy]) => {
    const run = trained(first, X, ['1000 [y w(b) ]'], policy);
    expect(run.counters.forwards).toBe(0);
    expect(run.guesses).toEqual([]);
  });

  test('the table gathers the lines of all runs, as it does for Btree in section IV-D', () => {
    const run = trained(`${X} [x w(a) w(d) ]`, X, ['1000 [y w(b) ]']);
    expect(run).toMatchObject({ breakdown: { stall: 0 }, counters: { forwards: 1, tablePeak: 4 } });
  });

  test('a full table still updates its entries', () => {
    const run = trained(
      '[x w(b) w(a) w(c) w(b) ] [x w(a) w(b) ]',
      X,
      ['1000 [y w(b) ]'],
      'last-touch:touch-entries=1',
    );
    expect(run).toMatchObject({ breakdown: { stall: 0 }, counters: { forwards: 1, tablePeak: 1 } });
  });

  test.for(['r(b)', 'w(b)'])('another touch, %s, aborts the requester', (touch) => {
    const run = trained(X, `[x w(a) w(b) 2000 ${touch} ]`, ['1000 [y 200 r(b) ]']);
    expect(run.story).toEqual([[1, 'retouch', 0]]);
    expect(run.guesses[0]).toEqual([true, false]);
  });

  test('an abort cascades down a chain', () => {
    const [y, z] = ['[y w(b) w(d) ]', '[z w(d) ]'];
    const threads = [`${X} barrier barrier [x w(a) w(b) 3000 syscall ]`, `barrier ${y} barrier 1000 ${y}`];
    const run = play('last-touch', [...threads, `barrier barrier 2000 ${z}`]);
    expect(run.check.serializable).toBe(true);
    expect(run.counters.cascades).toBe(2);
  });

  test('a cycle through a wait for a commit is broken', () => {
    // Thread 1 waits for thread 0 to commit, thread 2 stalls on thread 1, and thread 0 on thread 2.
    const run = trained(X, '[x w(a) w(b) 3000 w(e) ]', ['1000 [y w(d) w(b) ]', '500 [z w(e) 1500 w(d) ]']);
    expect(run.story[0]).toEqual([1, 'cycle', 0]);
    expect(run.fallbacks).toBe(0);
  });

  test('a plain access is never let through', () => {
    expect(trained(X, X, ['1000 r(b)']).breakdown.stall).toBeGreaterThan(4000);
  });
});
