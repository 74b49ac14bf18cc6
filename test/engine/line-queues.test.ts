// On the plain machine a request reaches its home after 11 cycles, and every further hop takes 10. From the home, it is
// answered after 135 from memory, 35 from L2, and 26 by another core. The home is free 10 after that answer.
import { describe, expect, test } from 'vitest';
import { play } from '../helpers/schedule.js';

/** When each thread ends. */
function endsOf(policy: string, threads: string[], options = {}) {
  const ends = threads.map(() => 0);
  const onSpan = (thread, bucket, _from, to) => void (bucket !== 9 && (ends[thread] = to));
  play(policy, threads, { observers: [{ onSpan }], ...options });
  return ends;
}

describe.for([true, false])('with shortcuts %s', (shortcuts) => {
  const ends = (threads: string[], policy = 'logtm') => endsOf(policy, threads, { shortcuts, check: false });

  test('stores to one line are served one at a time, in the order of their issue', () => {
    expect(ends(['2 w(a)', 'w(a)', '1 w(a)'])).toEqual([146 + 36 + 36, 146, 146 + 36]);
  });

  test('stores to different lines are not', () => {
    expect(ends(['w(a)', '1 w(b)'])).toEqual([146, 147]);
  });

  test('a request that arrives once the home is free does not wait', () => {
    expect(ends(['w(a)', '144 w(a)'])[1]).toBe(182);
    expect(ends(['w(a)', '145 w(a)'])[1]).toBe(145 + 37);
    expect(ends(['w(a)', '146 w(a)'])[1]).toBe(146 + 37);
  });

  test('reads of a shared line do not block it', () => {
    const [, , third, fourth] = ends(['r(a)', '500 r(a)', '1000 r(a)', '1001 r(a)']);
    expect([third, fourth]).toEqual([1046, 1047]);
  });

  test('a reader waits for the first reader, who has the line to itself', () => {
    expect(ends(['r(a)', '1 r(a)', '2 r(a)'])).toEqual([146, 182, 182 + 10 + 35]);
  });

  test('a requester has its data until the next request can reach it', () => {
    const abortsAfter = (gap) =>
      play('requester-wins:fallback=none', [`[ w(a) ${gap} ]`, '200 w(a)'], { shortcuts }).aborts;
    // Its begin reads the lock, so the store is issued at 146 and answered at 292. The forward arrives at 317.
    expect([abortsAfter(24), abortsAfter(26)]).toEqual([0, 1]);
  });

  test('a refused try blocks the line', () => {
    // Thread 1 tries at 500, 547, ... 970, and that NACK is in at 1007. The home is free at 1017, for thread 0's upgrade.
    const alone = ends(['[ r(a) 825 w(a) ]', '200 r(a)'])[0];
    expect(alone).toBe(146 + 825 + 37);
    expect(ends(['[ r(a) 825 w(a) ]', '200 r(a) 263 w(a)'])[0]).toBe(1017 + 26);
  });

  test('two stalled cores take turns, and each tries less often', () => {
    const nacks = (threads) => play('logtm', threads, { shortcuts }).nacks;
    // Alone: at 1000 + 47 n, up to the commit at 10,146.
    expect(nacks(['[ w(a) 10_000 ]', '1000 r(a)'])).toBe(195);
    // Together: the first at 1000, and then one every 36 cycles from 1062 on.
    expect(nacks(['[ w(a) 10_000 ]', '1000 r(a)', '1001 r(a)'])).toBe(1 + 253);
  });
});

test('32 threads that store to one line take 8 times as long as 4', () => {
  const cycles = (threads) => play('logtm', Array(threads).fill('40 w(a) '.repeat(50))).cycles;
  expect(cycles(32) / cycles(4)).toBeGreaterThan(7.5);
});

test('transactions of one store do not abort each other', () => {
  const thread = '20 [ 1 w(a) ] '.repeat(100);
  expect(play('requester-wins:retries=none,backoff=none', [thread, thread]).aborts).toBe(0);
});

describe('ties within a cycle favour no thread', () => {
  const SEEDS = Array.from({ length: 120 }, (_, i) => i + 1);
  const expectEven = (winners: number[]) => {
    for (const thread of [0, 1, 2])
      expect(winners.filter((winner) => winner === thread).length).toBeGreaterThan(25);
  };

  test('for a line', () => {
    expectEven(SEEDS.map((seed) => endsOf('logtm', ['w(a)', 'w(a)', 'w(a)'], { seed }).indexOf(146)));
  });

  test('for age', () => {
    const threads = [0, 1, 2].map((thread) => `[ ${thread} r(a) 1000 w(a) ]`);
    expectEven(SEEDS.map((seed) => play('logtm', threads, { seed }).abortsByThread.indexOf(0)));
  });
});
