import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const kinds = ({ counters }) => [counters.eagerAborts, counters.lazyAborts, counters.commitAborts];

describe('conflicts', () => {
  test('a reader that commits first never learns of a lazy write', () => {
    const threads = ['[ r(a) 1000 ]', '[ 500 w(a) 2000 ]'];
    expect(play('forgive-tm', threads).aborts).toBe(0);
    expect(play('requester-wins', threads).aborts).toBeGreaterThan(0);
  });

  // With one entry, a write to a line of the thread's own makes the next write eager.
  const HOLDS = { read: 'r(a)', eager: 'w(x) w(a)', lazy: 'w(a)' };
  test.for([
    ['r(a) 9000', 'read', [0, 0, 0]],
    ['r(a) 9000', 'eager', [1, 0, 0]],
    ['r(a) 9000', 'lazy', [0, 0, 0]],
    ['w(y) w(a) 9000', 'read', [1, 0, 0]],
    ['w(y) w(a) 9000', 'eager', [1, 0, 0]],
    ['w(y) w(a) 9000', 'lazy', [0, 1, 0]],
    ['w(a) 9000', 'read', [0, 0, 0]],
    ['w(a) 9000', 'eager', [0, 1, 0]],
    ['w(a) 9000', 'lazy', [0, 0, 0]],
    ['w(a)', 'read', [0, 0, 1]],
    ['w(a)', 'lazy', [0, 0, 1]],
  ])('"%s" meets a line held as %s', ([request, held, expected]) => {
    const policy = 'forgive-tm:lazy-set=1,fallback=serialize-on-killer';
    const run = play(policy, [`[ ${HOLDS[held]} 3000 ]`, `1000 [ ${request} ]`]);
    // A lazy write that survives is exposed by its own commit.
    const exposed = held === 'lazy' && !expected.includes(1) ? 1 : 0;
    expect(run.abortsByThread).toEqual([expected.includes(1) ? 1 : 0, exposed]);
    expect(kinds(run)).toEqual([expected[0], expected[1], expected[2] + exposed]);
  });
});

describe('Commit-Prep', () => {
  const SHARER = 'r(a) r(b) r(c)';
  const WRITER = '1000 [ w(a) w(b) w(c) ]';

  test('issues an upgrade a cycle, or waits for each', () => {
    expect(play('forgive-tm', [WRITER, SHARER]).breakdown.committing).toBe(2 + 37);
    expect(play('forgive-tm:overlap=off', [WRITER, SHARER]).breakdown.committing).toBe(3 * 37);
  });

  test('a read kills the transaction only on a line that it has already claimed', () => {
    // Commit-Prep claims a in cycle 1257, b in 1294 and c in 1331.
    const readAt = (line) => play('forgive-tm:overlap=off', [WRITER, SHARER, `1300 r(${line})`]);
    expect(readAt('a')).toMatchObject({ aborts: 1, commits: 1, counters: { abortsInCommitPrep: 1 } });
    expect(readAt('c').aborts).toBe(0);
  });
});

describe('scoring', () => {
  // Thread 0 fills its LazySet before it writes a, which plain reads then hit in the first two attempts.
  const threads = ['[ w(x) w(a) 2000 ]', '1000 r(a) 1500 r(a) 1500 r(a) 1000 r(a)'];
  const run = (scoring) => play(`forgive-tm:lazy-set=1,backoff=none,scoring=${scoring}`, threads);

  test.for([
    ['addr', 1, 1],
    ['inst-addr', 1, 1],
    ['inst', 2, 1],
    ['age', 4, 0],
  ])('%s suffers %i aborts', ([scoring, aborts, lazySetEvictions]) => {
    expect(run(scoring)).toMatchObject({ aborts, counters: { lazySetEvictions } });
  });

  test('an evicted entry asks for ownership, which aborts its readers', () => {
    const run = play('forgive-tm:lazy-set=1,backoff=none,fallback=serialize-on-killer', [
      '[ w(x) w(a) 2000 ]',
      '1000 r(a)',
      '500 [ r(x) 1500 ]',
    ]);
    expect(run.abortsByThread).toEqual([1, 0, 1]);
    expect(kinds(run)).toEqual([2, 0, 0]);
  });

  test('a full score table forgets', () => {
    const threads = ['[ w(x) w(y) w(a) w(b) 2000 ]', '1500 r(a) 1000 r(b) 1000 r(a)'];
    const aborts = (n) => play(`forgive-tm:lazy-set=2,backoff=none,score-entries=${n}`, threads).aborts;
    expect([aborts(1), aborts(2)]).toEqual([3, 2]);
  });
});

test('a lazily written line must stay in L1', () => {
  expect(play('forgive-tm', ['[ w(0x40000*5:8192) ]']).abortsByCause.capacity).toBe(1);
});
