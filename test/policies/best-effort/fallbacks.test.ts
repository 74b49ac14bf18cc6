import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

// Short writers keep aborting a long reader, and one thread also makes a system call.
const THREADS = ['[ r(a) 3000 w(b) ]', '400 [ w(a) 300 ] '.repeat(20), '9000 [ w(c) syscall ]'];

describe.for(['pre-abort', 'forgive-tm'])('under %s', (name) => {
  const run = (fallback) => play(`${name}:retries=2,fallback=${fallback}`, THREADS);
  const starved = () => run('none').abortsByThread[0];

  test('the lock ends a run of conflicts', () => {
    expect(run('lock')).toMatchObject({ commits: 22, check: { serializable: true } });
    expect(run('lock').fallbacks).toBeGreaterThan(run('none').fallbacks);
    expect(run('lock').abortsByThread[0]).toBe(2);
    expect(starved()).toBeGreaterThan(5);
  });

  test('the hourglass ends it without the lock', () => {
    const result = run('hourglass');
    expect(result).toMatchObject({ commits: 22, fallbacks: 1, check: { serializable: true } });
    expect(result.counters.hourglassTurns).toBeGreaterThan(0);
    expect(result.abortsByThread[0]).toBeLessThan(starved());
  });

  test('a victim waits for its killer', () => {
    // Sixteen lines fill the LazySet, so the write to a is eager under either policy.
    const threads = ['[ r(a) 4000 ]', '[ w(0x40000*16) w(a) 5000 ]'];
    const aborts = (fallback) => play(`${name}:fallback=${fallback}`, threads).abortsByThread;
    expect(aborts('serialize-on-killer')).toEqual([1, 0]);
    expect(aborts('lock')[1]).toBeGreaterThan(0);
  });
});
