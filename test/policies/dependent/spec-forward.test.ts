import { describe, expect, test } from 'vitest';
import { Bucket } from '../../../src/engine/buckets.js';
import { play } from '../../helpers/schedule.js';

const WRITER = '[ r(a) w(a) 5000 ]';
const FOLLOWER = '1000 [ r(a) w(a) 3000 ]';

function checked(threads: string[], policy = 'spec-forward', options = {}) {
  const run = play(policy, threads, options);
  expect(run.check.serializable).toBe(true);
  return run;
}

function abortsOf(threads: string[], policy?: string) {
  const aborts = [];
  const run = checked(threads, policy, { observers: [{ onAbort: (abort) => aborts.push(abort) }] });
  const story = aborts.map(({ victim, cause, killer }) => [victim.actor.thread, cause, killer.actor.thread]);
  return { run, aborts, story };
}

describe('spec-forward', () => {
  test('a reader updates an uncommitted line, and commits one message after its writer (figure 1)', () => {
    const run = checked([WRITER, FOLLOWER]);
    expect(run).toMatchObject({
      aborts: 0,
      breakdown: { stall: 0 },
      counters: { forwards: 1, commitWaits: 1 },
    });
    expect(run.cycles).toBe(146 + 1 + 5000 + 10);
    expect(checked([WRITER, FOLLOWER], 'logtm').cycles).toBeGreaterThan(8000);
  });

  test.for([
    ['a blind write', WRITER, '1000 [ w(a) ]'],
    ['a write after a read', '[ r(a) 5000 ]', '1000 [ r(a) w(a) ]'],
    ['a plain read', WRITER, '1000 r(a)'],
  ])('%s stalls', ([, ...threads]) => {
    const run = checked(threads);
    expect(run.counters.forwards).toBe(0);
    expect(run.breakdown.stall).toBeGreaterThan(4000);
  });

  test.for([
    ['needs a line of its child (figure 2a)', '[ w(a) 3000 w(b) ]', '500 [ w(b) r(a) ]'],
    ['reads what its child overwrote (figure 2b)', '[ w(a) 3000 r(a) ]', '500 [ r(a) w(a) ]'],
    ['rewrites what its child read', '[ w(a) 3000 w(a) ]', '500 [ r(a) ]'],
  ])('event i: a parent that %s aborts the child', ([, ...threads]) => {
    const { run, story } = abortsOf(threads);
    expect(story[0]).toEqual([1, 'parent-request', 0]);
    expect(run.abortsByThread[0]).toBe(0);
    expect(run.counters.parentRequests).toBe(1);
  });

  const THIRD = ['[ w(a) 3000 w(b) ]', '500 [ r(a) w(a) ]', '[ w(b) 3500 ]'];

  test('event ii: a parent that meets a third attempt loses its children', () => {
    const { run, story } = abortsOf(THIRD);
    expect(story[0]).toEqual([1, 'third-party', 0]);
    expect(run.counters.thirdPartyRequests).toBe(1);
  });

  test('an abort cascades, blames the parent and the line, and rolls the child back first (figure 3c)', () => {
    const policy = 'spec-forward:third-party-victim=parent';
    const { aborts, story } = abortsOf(THIRD, policy);
    expect(story.slice(0, 2)).toEqual([
      [0, 'third-party', 2],
      [1, 'cascade', 0],
    ]);
    const { segment } = aborts[1].killer.actor;
    expect(aborts[1].line).toBe(segment.lineOf(aborts[1].killer.first()));
    expect(aborts[1].line).not.toBe(aborts[0].line);
    const rolledBack = [0, 0];
    const onSpan = (thread, bucket, _from, to) =>
      void (bucket === Bucket.aborting && to < aborts[0].time + 200 && (rolledBack[thread] = to));
    checked(THIRD, policy, { observers: [{ onSpan }] });
    // The child's trap and log entry; then its message, and the parent's trap and entry.
    expect(rolledBack[1] - aborts[0].time).toBe(40 + 32);
    expect(rolledBack[0] - rolledBack[1]).toBe(10 + 40 + 32);
  });

  test('event iii: a read of what a stalled attempt wrote aborts the reader', () => {
    const { run, story } = abortsOf(['[ w(a) 500 w(b) ]', '1000 [ r(a) ]', '[ w(b) 1500 ]']);
    expect(story[0]).toEqual([1, 'stalled-writer', 0]);
    expect(run.counters.stalledWriters).toBe(run.aborts);
  });

  test('event iv: a child stalls a third attempt, which counts once', () => {
    const run = checked([WRITER, FOLLOWER, '2000 [ r(a) ]']);
    expect(run).toMatchObject({ aborts: 0, counters: { childRefusals: 1 } });
    expect(run.breakdown.stall).toBeGreaterThan(3000);
  });

  test('a full table refuses', () => {
    const threads = ['[ w(a) w(b) 5000 ]', '1000 [ r(a) r(b) ]'];
    expect(checked(threads).counters).toMatchObject({ forwards: 2, tablePeak: 2, tableFull: 0 });
    expect(checked(threads, 'spec-forward:forward-entries=1').counters).toMatchObject({
      forwards: 1,
      tableFull: 1,
    });
  });

  test('the fallback lock aborts a child as it does anyone', () => {
    const run = checked([WRITER, FOLLOWER, '2000 [ syscall ]']);
    expect(run.abortsByCause).toMatchObject({ 'fallback-lock': 2, syscall: 1 });
    expect(run.counters.cascades).toBe(0);
  });

  test('32 cores need 7 KB', () => {
    expect(checked(Array(32).fill('[ r(a) ]')).counters.hardwareBits).toBe(32 * 128 * 14);
  });
});
