import { describe, expect, test } from 'vitest';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { play } from '../../helpers/schedule.js';

/** A replay, with the cycle of each thread's last commit and of its first abort. */
function timed(policy, threads) {
  const commits = [];
  const aborts = [];
  const observer = {
    onCommit: (core, time) => void (commits[core.id] = time),
    onAbort: ({ victim, time }) => void (aborts[victim.actor.thread] ??= time),
  };
  const run = play(policy, threads, { observers: [observer] });
  expect(run.check.serializable).toBe(true);
  return { ...run, commitAt: commits, abortAt: aborts };
}

/** From a request to the refetched data: it reaches the holder in 27 cycles, and the refetch takes 37. */
const PLEA = 27 + 37;
const RESPONDER = 'pleasetm:rule=responder';
/** Reads the lock word and then a from memory, so it reaches its commit at 146 + 146 + 1000. */
const HOLDER = '[ w(a) 1000 ]';

describe('pleasetm', () => {
  test('an accepted plea saves a writer (figure 2.3)', () => {
    const threads = [HOLDER, '1100 [ w(a) ]'];
    const run = timed(`${RESPONDER},backoff=exponential`, threads);
    expect(run.abortsByThread[0]).toBe(0);
    expect(run.counters.pleasAccepted).toBe(run.abortsByCause.plea);
    expect(run.counters.pleasDenied).toBe(0);
    expect(run.counters.overheadMessages).toBe(2 * run.counters.refetches);
    expect(play('requester-wins', threads).abortsByThread[0]).toBeGreaterThan(0);
  });

  test('a plain store ignores the plea, and the refetch finds a newer version (figure 2.4)', () => {
    const run = timed(RESPONDER, [HOLDER, '500 w(a+8)']);
    expect(run.abortsByCause.validation).toBe(1);
    expect(run.abortAt[0]).toBe(500 + PLEA);
    expect(run.counters).toMatchObject({ pleasAccepted: 0, pleasDenied: 1, pleasIgnored: 1, refetches: 1 });
  });

  test('a plain load ignores the plea too, but leaves the version alone', () => {
    const threads = [HOLDER, '500 r(a)'];
    expect(timed(RESPONDER, threads)).toMatchObject({ aborts: 0, counters: { pleasIgnored: 1 } });
    expect(play('requester-wins', threads).aborts).toBe(1);
  });

  test('several readers plead and refetch each for itself (figure 2.5)', () => {
    const run = timed(RESPONDER, ['[ r(a) 1000 ]', '200 [ r(a) 1030 ]', '1230 [ w(a) ]']);
    expect(run.abortsByThread).toEqual([0, 0, 1]);
    expect(run.counters).toMatchObject({ pleasAccepted: 2, refetches: 2 });
  });

  test('a requester that overrides a plea answers the refetch with its own (figure 2.6)', () => {
    const run = timed('pleasetm:fallback=serialize-on-killer', [
      '[ w(a) 3000 ]',
      '300 [ r(b) r(c) w(a) 100 ]',
    ]);
    expect(run.abortsByThread).toEqual([1, 0]);
    expect(run.abortsByCause.plea).toBe(1);
    expect(run.counters).toMatchObject({ pleasDenied: 1, pleasAccepted: 1, refetches: 2 });
  });

  test('a pleading transaction cannot commit before its refetch', () => {
    expect(timed(RESPONDER, [HOLDER]).commitAt[0]).toBe(1292);
    const run = timed(RESPONDER, [HOLDER, '1280 r(a)']);
    expect(run.commitAt[0]).toBe(1280 + PLEA);
    expect(run.counters.commitsHeld).toBe(1);
    expect(run.breakdown.committing).toBe(1344 - 1292);
  });

  test('so it can still abort while it waits at its commit', () => {
    const run = timed(RESPONDER, ['[ r(a) 1000 ]', '1280 w(a)']);
    expect(run.abortAt[0]).toBe(1344);
    expect(run.abortsByCause.validation).toBe(1);
  });

  test('a winner that commits before the refetch fails the validation', () => {
    const run = timed('pleasetm:rule=writer', ['[ r(a) 1000 ]', '500 [ r(a) w(a) ]']);
    expect(run.abortsByThread).toEqual([1, 0]);
    expect(run.abortsByCause.validation).toBe(1);
  });

  test('it runs on meanwhile, but not on the line that it lacks', () => {
    const waits = (next) => timed(RESPONDER, [`[ w(b) w(a) 100 ${next} 500 ]`, '530 r(a)']).breakdown.wait;
    expect(waits('r(b)')).toBe(0);
    expect(waits('r(a)')).toBe(530 + PLEA - 538);
  });

  test('a second conflict aborts it while a plea is out, and not after', () => {
    const second = (at) => timed(RESPONDER, ['[ w(a) w(b) 1000 ]', '600 r(a)', `${at} r(b)`]);
    expect(second(636)).toMatchObject({ abortAt: [636], abortsByCause: { 'second-conflict': 1 } });
    expect(second(638)).toMatchObject({ aborts: 0, counters: { refetches: 2 } });
  });

  test('a quick retry queues behind the refetch, and does not count as a second conflict', () => {
    const run = timed(`${RESPONDER},backoff=none,fallback=none`, [HOLDER, '500 [ w(a) ]']);
    expect(run.abortsByThread[0]).toBe(0);
    expect(run.commitAt[0]).toBeLessThanOrEqual(1292 + PLEA);
  });

  test('a request for the line that it gave up does not reach it (figure 2.7)', () => {
    const run = timed(RESPONDER, [HOLDER, '500 w(a)', '510 w(a)']);
    expect(run.abortsByCause['second-conflict']).toBeUndefined();
    expect(run.abortsByCause.validation).toBe(1);
  });
});

test('fastm-abort keeps the line, so its commit is not held', () => {
  const threads = [HOLDER, '1240 [ w(a) ]'];
  const run = timed('fastm-abort:rule=responder', threads);
  expect(run.commitAt[0]).toBe(1292);
  expect(run.abortsByCause.nack).toBe(1);
  expect(run.counters.overheadMessages).toBe(1);
  expect(run.breakdown.aborting).toBe(37 + 10);
  expect(timed(RESPONDER, threads).commitAt[0]).toBe(1277 + PLEA);
});

describe.each(['pleasetm', 'fastm-abort'])('%s', (name) => {
  const firstVictim = (rule, threads) => {
    const { abortAt } = timed(`${name}:rule=${rule}`, threads);
    return (abortAt[0] ?? Infinity) < (abortAt[1] ?? Infinity) ? 'holder' : 'requester';
  };

  test.for([
    ['more-reads', '[ r(a) r(b) 2000 ]', '[ r(c) r(c) r(c) w(a) 200 ]', 'requester'],
    ['more-reads', '[ r(a) 2000 ]', '[ r(c) r(d) w(a) 200 ]', 'holder'],
    ['older', '[ r(a) r(b) 2000 ]', '[ r(c) r(c) r(c) w(a) 200 ]', 'holder'],
    ['older', '[ r(a) r(a) r(a) 2000 ]', '[ r(c) r(d) w(a) 200 ]', 'requester'],
    ['responder', '[ r(a) 2000 ]', '[ r(c) r(d) w(a) 200 ]', 'requester'],
    ['writer', '[ r(a) r(b) 2000 ]', '[ w(a) 200 ]', 'holder'],
    ['writer', '[ w(a) 2000 ]', '[ r(c) r(a) 200 ]', 'requester'],
  ])('rule=%s: %s against %s aborts the %s', ([rule, holder, requester, victim]) => {
    expect(firstVictim(rule, [holder, `600 ${requester}`])).toBe(victim);
  });

  test('rule=more-aborts favours the transaction that has aborted before', () => {
    const threads = ['[ r(a) 2000 ]', '1500 [ r(b) r(c) w(a) 200 ]', '500 w(a)'];
    expect(timed(`${name}:rule=more-aborts`, threads).abortsByThread[1]).toBeGreaterThan(0);
    expect(timed(`${name}:rule=more-reads`, threads).abortsByThread[1]).toBe(0);
  });

  const loser = (fallback) =>
    timed(`${name}:rule=responder,retries=3,fallback=${fallback}`, [
      '[ w(a) 5000 ]',
      '400 [ w(a) ]',
      '3000 [ w(b) ]',
    ]);

  test('fallback=lock: a steady loser takes the lock, which no plea can refuse', () => {
    expect(loser('lock')).toMatchObject({
      fallbacks: 1,
      abortsByThread: [1, 3, 0],
      abortsByCause: { 'fallback-lock': 1 },
    });
  });

  test('fallback=hourglass: it holds back newcomers, and spares the winner', () => {
    const run = loser('hourglass');
    expect(run).toMatchObject({ fallbacks: 0, counters: { hourglassTurns: 1 } });
    expect(run.abortsByThread[0]).toBe(0);
    expect(run.commitAt[2]).toBeGreaterThan(run.commitAt[1]);
  });

  test('fallback=serialize-on-killer: it waits for the winner, and aborts only once', () => {
    expect(loser('serialize-on-killer')).toMatchObject({ fallbacks: 0, abortsByThread: [0, 1, 0] });
  });
});

test('with pre-abort, the lock can pause an attempt that waits for its refetch', async () => {
  const policy = await resolvePolicy('pleasetm+pre-abort');
  for (const last of ['', 'r(a)']) {
    for (let start = 1000; start < 1300; start += 15) {
      const run = play(policy, [`[ w(a) 1000 ${last} ]`, '1280 r(a)', `${start} [ syscall w(a) ]`]);
      expect(run).toMatchObject({ commits: 2, check: { serializable: true } });
    }
  }
});
