import { describe, expect, test } from 'vitest';
import { BUCKETS } from '../../../src/engine/buckets.js';
import { resolvePolicy } from '../../../src/policies/resolve.js';
import { play } from '../../helpers/schedule.js';

const CALLER = '500 [ w(c) 500 syscall 1000 ]';

describe('conversion', () => {
  test('a system call keeps the work before it', () => {
    const threads = ['[ w(a) 5000 syscall 100 ]'];
    const run = play('pre-abort', threads);
    expect(run).toMatchObject({ aborts: 0, fallbacks: 1, counters: { syscallConversions: 1 } });
    expect(run.cycles).toBeLessThan(play('requester-wins', threads).cycles - 5000);
  });

  test('so does a written line that leaves L1', () => {
    const threads = ['[ w(0x40000*5:8192) 100 ]'];
    expect(play('requester-wins', threads).abortsByCause.capacity).toBe(1);
    expect(play('pre-abort', threads)).toMatchObject({ aborts: 0, counters: { capacityConversions: 1 } });
  });

  test('the handler takes its cycles', () => {
    const cycles = (n) => play(`pre-abort:handler-cycles=${n}`, ['[ syscall ]']).cycles;
    expect(cycles(300) - cycles(0)).toBe(300);
  });

  test('two that need the lock convert in turn, or without pausing one aborts', () => {
    const threads = ['[ w(a) 500 syscall 1000 ]', '[ w(b) 600 syscall 1000 ]'];
    expect(play('pre-abort', threads)).toMatchObject({
      aborts: 0,
      counters: { syscallConversions: 2, pauses: 1, survivalShare: 1 },
    });
    expect(play('pre-abort:pause=off', threads).abortsByCause['fallback-lock']).toBe(1);
  });

  test('one that aborts just after taking the lock starts again under it', () => {
    // The lock is taken in cycle 833, by a store that needs 37 cycles. The other's store comes at 200 + 37 + 610.
    const run = play('pre-abort', ['[ w(a) 500 syscall 100 ]', '200 [ ] 610 w(a)']);
    expect(run).toMatchObject({ aborts: 1, fallbacks: 1, counters: { syscallConversions: 0 } });
    expect(run.breakdown.backoff).toBe(0);
  });
});

describe('pausing', () => {
  test('a bystander waits out the critical section, and goes on', () => {
    const threads = ['[ r(a) 2000 ]', CALLER];
    const run = play('pre-abort', threads);
    expect(run).toMatchObject({ aborts: 0, counters: { pauses: 1, survivalShare: 1 } });
    expect(run.cycles).toBeGreaterThan(3000);
    expect(play('pre-abort:pause=off', threads).abortsByThread).toEqual([1, 0]);
  });

  test('a paused transaction dies if the critical section touches its data', () => {
    const run = play('pre-abort', ['[ r(a) 3000 ]', '[ r(b) 3000 ]', '500 [ 500 syscall 500 w(a) ]']);
    expect(run.abortsByThread).toEqual([1, 0, 0]);
    expect(run.counters).toMatchObject({ pauses: 2, pausesSurvived: 1, survivalShare: 0.5 });
    expect(run.check.serializable).toBe(true);
  });

  test('one that is paused in Commit-Prep finishes it after the lock is free', async () => {
    const policy = await resolvePolicy('pre-abort+forgive-tm:overlap=off');
    const spans = [];
    const onSpan = (thread, bucket) => {
      if (thread === 0 && spans.at(-1) !== BUCKETS[bucket]) spans.push(BUCKETS[bucket]);
    };
    const threads = ['3000 [ w(0x40000*16) ]', 'r(0x40000*16) 1600 [ syscall 5000 ]'];
    const run = play(policy, threads, { observers: [{ onSpan }] });
    expect(run).toMatchObject({ aborts: 0, counters: { pauses: 1, survivalShare: 1 } });
    expect(spans.slice(-3)).toEqual(['committing', 'wait', 'committing']);
    expect(run.cycles).toBeGreaterThan(9000);
  });
});

describe('work in the handler', () => {
  test('stays out of the sets', () => {
    const threads = ['[ r(a) suspend w(b) resume 2000 ]', '1000 r(b)'];
    expect(play('pre-abort', threads).aborts).toBe(0);
    expect(play('requester-wins', threads).aborts).toBe(1);
  });

  test('cannot be paused, since the handler does not nest', () => {
    const run = play('pre-abort', ['[ r(a) suspend 2000 resume ]', CALLER]);
    expect(run.abortsByCause['fallback-lock']).toBe(1);
  });
});
