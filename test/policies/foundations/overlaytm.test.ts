import { describe, expect, test } from 'vitest';
import { play, policyOf } from '../../helpers/schedule.js';

// Without the lock word to read, a begin takes 10 + 10 cycles, and a commit request 10 + 20 + 10.
const overlay = (options: string, threads: string[]) =>
  play(`overlaytm:retries=none${options && ','}${options}`, threads);

describe('false aborts and anomalies (figure 2 of Wang et al.)', () => {
  test('an uncommitted write does not disturb a reader that commits first', () => {
    const threads = ['[ r(a) 1000 w(b) ]', '400 [ w(a) 2000 ]'];
    expect(overlay('', threads).aborts).toBe(0);
    expect(play('requester-wins', threads).abortsByThread[0]).toBeGreaterThan(0);
  });

  test('a committed write aborts a reader that also wrote, but not under snapshot isolation', () => {
    const threads = ['[ r(a) 1000 w(b) ]', '400 [ w(a) ]'];
    expect(overlay('', threads)).toMatchObject({ abortsByThread: [1, 0], abortsByCause: { validation: 1 } });
    expect(play('si-tm', threads).aborts).toBe(0);
  });

  test('a read-only transaction sees none of a later commit, and commits', () => {
    const threads = ['[ r(a) 1000 r(b) ]', '300 [ w(a) w(b) ]'];
    expect(overlay('', threads)).toMatchObject({
      aborts: 0,
      check: { serializable: true },
      counters: { readOnlyCommits: 1, commitRequests: 1, oldVersionLoads: 1 },
    });
    expect(play('tcc', threads).abortsByThread).toEqual([1, 0]);
  });

  test('write skew aborts, where snapshot isolation lets it through', () => {
    const threads = ['[ r(a) r(b) 500 w(a) ]', '[ r(a) r(b) 900 w(b) ]'];
    expect(overlay('', threads)).toMatchObject({ abortsByThread: [0, 1], check: { serializable: true } });
    expect(play('si-tm', threads)).toMatchObject({
      aborts: 0,
      check: { serializable: false, snapshotIsolation: true },
    });
  });
});

describe('finding a version (figures 4 and 5)', () => {
  const handOver = ['[ w(a) ]', '1000 [ r(a) ]'];

  test('from the OMC it takes two messages', () => {
    expect(overlay('', ['[ w(a) ]'])).toMatchObject({
      cycles: 20 + 146 + 40,
      messages: 2 + 2 + 2,
      counters: { omcLoads: 1 },
    });
  });

  test('with its metadata at the OMC, four', () => {
    expect(overlay('', handOver)).toMatchObject({
      cycles: 1020 + 37,
      // The writer's six, the begin, the load, the version's one write-back, and the read-only commit.
      messages: 6 + 2 + 4 + 1 + 1,
      counters: { fourMessageLoads: 1, sixMessageLoads: 0 },
    });
  });

  test('through the version directory, six', () => {
    expect(overlay('decoupled=off', handOver)).toMatchObject({
      cycles: 1020 + (1 + 10 + 5 + 21 + 21 + 10),
      messages: 6 + 2 + 6 + 1 + 1,
      counters: { fourMessageLoads: 0, sixMessageLoads: 1 },
    });
  });

  test.each(['r(a)', 'w(a)'])('%s takes six once the entry has left the OMT cache', (access) => {
    const threads = ['[ w(a) w(b) ]', `1000 [ ${access} ]`];
    expect(overlay('omt-entries=1', threads).counters).toMatchObject({
      fourMessageLoads: 0,
      sixMessageLoads: 1,
    });
    expect(overlay('omt-entries=2', threads).counters).toMatchObject({
      fourMessageLoads: 1,
      sixMessageLoads: 0,
    });
  });

  test('the committer serves every reader, until it evicts the version', () => {
    const readers = ['1000 [ r(a) ]', '5000 [ r(a) ]'];
    expect(overlay('', ['[ w(a) ]', ...readers]).counters.fourMessageLoads).toBe(2);
    for (const readsBack of ['', 'r(a)', '[ r(a) ]']) {
      const run = overlay('', [`[ w(a) ] 2000 r(0x40000*4:8192) ${readsBack}`, ...readers]);
      expect(run).toMatchObject({ cycles: 5020 + 46, counters: { fourMessageLoads: 1 } });
    }
  });

  test('an entry does not lead to a version that another core made', () => {
    const { counters } = overlay('', ['[ w(a) ]', '500 w(a)', '1000 [ r(a) ]']);
    expect(counters).toMatchObject({ fourMessageLoads: 0, sixMessageLoads: 1 });
  });

  test('a snapshot between two versions gets the older', () => {
    const run = overlay('', ['[ w(a) ]', '500 [ 2000 r(a) ]', '1000 [ w(a) ]']);
    expect(run).toMatchObject({
      cycles: 2520 + 46,
      check: { serializable: true },
      counters: { oldVersionLoads: 1, committedVersionsSpilled: 1 },
    });
  });

  test("without reuse, each transaction's first touch of a cached line is a miss", () => {
    const threads = ['[ r(a) ] [ r(a) r(a) ]'];
    expect(overlay('', threads).cycles).toBe(20 + 146 + 20 + 2);
    expect(overlay('reuse=off', threads).cycles).toBe(20 + 146 + 20 + 46 + 1);
    expect(policyOf('overlaytm').slots.departure).toContain('reuse=on');
    expect(policyOf('overlaytm:reuse=off').slots.departure).toBeUndefined();
  });

  test('without reuse, even its own committed version takes a query and a fetch', () => {
    expect(overlay('reuse=off,decoupled=off', ['[ w(a) ] [ r(a) ]'])).toMatchObject({
      cycles: 206 + 20 + (1 + 10 + 5 + 21 + 21 + 10),
      counters: { sixMessageLoads: 1 },
    });
  });
});

describe('stale copies', () => {
  const readers = ['[ r(a) ]', '300 [ r(a) ]'];
  const threads = [...readers, '1000 [ w(a) ]'];
  const validated = 1020 + 46 + 30;

  test('a commit invalidates them and waits for the answers', () => {
    expect(overlay('', threads)).toMatchObject({
      cycles: validated + (10 + 5 + 10 + 1 + 10),
      messages: 2 * 5 + 6 + (1 + 2 * 2),
      counters: { copiesInvalidated: 2 },
    });
    expect(play('si-tm:retries=none', threads).cycles).toBe(validated + 36 + (1 + 40));
  });

  test('without reuse there are none, and the commit is local', () => {
    expect(overlay('reuse=off', threads)).toMatchObject({ cycles: validated + 10, messages: 2 * 5 + 6 });
  });

  test('a load queues behind the invalidation, and keeps its head start', () => {
    // The committer has its answers at 1132, and frees the line at 1142. The load is issued at 1120.
    expect(overlay('', [...threads, '1100 [ r(a) ]']).cycles).toBe(1142 + (5 + 10 + 1 + 10));
  });

  test('loads of a version do not queue behind each other', () => {
    expect(overlay('', [...readers, '1000 [ r(a) ]', '1001 [ r(a) ]']).cycles).toBe(1021 + 46);
  });

  test('a plain store that hits waits until the OMC has kept the old data, once', () => {
    const run = overlay('', ['w(a) 1000 w(a) w(a) 5000', '500 [ 2000 r(a) ]']);
    expect(run).toMatchObject({
      cycles: 146 + 1000 + 26 + 1 + 5000,
      counters: { committedVersionsSpilled: 1 },
    });
  });
});

describe('the commit queue', () => {
  const together = ['[ w(a) ]', '[ w(b) ]', '[ w(c) ]'];

  test('serves one request at a time', () => {
    const { cycles, counters } = overlay('', together);
    expect(cycles).toBe(206 + 2 * 20);
    expect(counters.meanPendingRequests).toBe((0 + 1 + 2) / 3);
    expect(counters.commitQueueShare).toBeCloseTo((20 + 40 + 60) / (3 * 246), 10);
  });

  test.each([
    ['validators=2', 226],
    ['validators=3', 206],
    ['nodes=3', 206],
    ['commit-cycles=50', 186 + 3 * 50],
  ])('with %s the last commit ends at %i', (options, cycles) => {
    expect(overlay(options, together).cycles).toBe(cycles);
  });

  test('parallel validation still checks the committers against each other', () => {
    const run = overlay('validators=2', ['[ r(a) w(b) ]', '[ r(b) w(a) ]']);
    expect(run).toMatchObject({ aborts: 1, check: { serializable: true } });
  });

  test('blocks a begin', () => {
    // The commit is served from 176 to 196, and the begin arrives at 180.
    expect(overlay('', ['[ w(a) ]', '170 [ r(b) ]']).cycles).toBe(196 + 10 + 146);
  });

  test('Bloom filters alias when they are small', () => {
    const threads = ['[ r(0x40000*64) 20000 w(a) ]', '100 [ w(0x80000*64) ]'];
    expect(overlay('', threads).aborts).toBe(0);
    const { abortsByThread, abortsByAddress } = overlay('sets=bloom,bloom-bits=16', threads);
    expect(abortsByThread).toEqual([1, 0]);
    expect(abortsByAddress).toMatchObject([{ aliases: 1 }]);
    expect(overlay('sets=bloom,bloom-bits=16', threads).notes.join()).toContain('had no conflict');
    expect(overlay('sets=bloom,bloom-bits=1048576', threads).aborts).toBe(0);
  });
});

describe('what is in the read set', () => {
  const against = (access: string, options = '') => overlay(options, [`[ ${access} 1000 ]`, '300 [ w(a) ]']);

  test('a blind write of a whole word is not, and is merged into the newest version', () => {
    expect(against('w(a)')).toMatchObject({ aborts: 0, cycles: 1206 + 36, counters: { mergedLines: 1 } });
  });

  test('a write of part of a word is', () => {
    expect(against('w(a/4)').aborts).toBe(1);
  });

  test('the next word is, by line only', () => {
    expect(against('r(a+8) w(b)').aborts).toBe(0);
    expect(against('r(a+8) w(b)', 'granularity=line').aborts).toBe(1);
  });

  test('a released word is not', () => {
    expect(against('r(a) release(a) w(b)').aborts).toBe(0);
    expect(against('r(a) release(a) w(b)', 'release=off').aborts).toBe(1);
  });

  test('a plain store counts as a commit', () => {
    expect(overlay('', ['[ r(a) 1000 w(b) ]', '300 w(a)']).abortsByCause.validation).toBe(1);
  });
});

describe('scaling', () => {
  test('eager abort ends a doomed attempt at its stale read', () => {
    const threads = ['[ 1000 r(a) 5000 w(b) ]', '[ w(a) ]'];
    expect(overlay('', threads).breakdown.bad).toBeGreaterThan(6000);
    expect(overlay('eager-abort=on', threads)).toMatchObject({
      abortsByCause: { 'stale-read': 1 },
      breakdown: { bad: 10 + 1000 },
    });
  });

  test('a conflict is eager between nodes, and lazy within one', () => {
    const [reader, writer] = ['[ r(a) 1000 ]', '300 [ w(a) ]'];
    expect(overlay('nodes=2', [reader, writer, 'r(y)', 'r(z)']).aborts).toBe(0);
    const apart = play('overlaytm:nodes=2,retries=1', [reader, 'r(y)', '600 [ w(a) ]', 'r(z)']);
    expect(apart.abortsByCause['cross-node']).toBe(1);
    expect(apart.abortsByThread[0]).toBe(1);
  });
});

describe('bounds', () => {
  test('a write set that outgrows the cache spills, and commits', () => {
    expect(overlay('', ['[ w(0x40000*6:8192) ]'])).toMatchObject({
      aborts: 0,
      fallbacks: 0,
      counters: { speculativeVersionsSpilled: 2 },
    });
  });

  test('a version lives only while a snapshot can read it, a write set until the oldest ends', () => {
    const writer = `100 ${'[ w(a) ] 1000 '.repeat(4)}`;
    const long = overlay('', ['[ r(a) 9000 ]', writer]);
    expect(long.counters).toMatchObject({
      versionsCollected: 4,
      mostLiveVersions: 2,
      mostQueuedWriteSets: 4,
    });
    expect(long.counters.mostQueuedWriteSets).toBeGreaterThan(long.perThread.length);
    const live = (second) => overlay('', ['[ r(a) 9000 ]', writer, second]).counters.mostLiveVersions;
    expect(live('800 [ r(a) 9000 ]')).toBe(3);
    expect(live('10 [ r(a) 9000 ]')).toBe(2);
  });

  test('the lock aborts a read-only transaction, and the result says so', () => {
    const run = play('overlaytm', ['[ r(a) 20000 ]', '500 [ w(b) syscall ]']);
    expect(run.abortsByThread).toEqual([1, 1]);
  });

  describe('timestamps that wrap', () => {
    const others = `100 ${'[ r(z) ] '.repeat(3)}`;

    test('abort a commit from the old phase, once the reply is back', () => {
      const threads = ['[ w(a) 1000 ]', others];
      expect(overlay('', threads).aborts).toBe(0);
      expect(overlay('timestamp-bits=2', threads)).toMatchObject({
        abortsByCause: { phase: 1 },
        counters: { timestampWraps: 1 },
        // The abort takes 10, and the retry finds its line in L2.
        cycles: 1206 + 10 + (20 + 46 + 1000 + 40),
      });
    });

    test('abort a version request, but not a read-only commit', () => {
      expect(overlay('timestamp-bits=2', ['[ 1000 r(a) ]', others]).abortsByCause.phase).toBe(1);
      expect(overlay('timestamp-bits=2', ['[ r(a) 1000 ]', others]).aborts).toBe(0);
    });
  });

  test('a transaction that keeps failing takes the lock', () => {
    const threads = ['[ r(a) 1000 w(b) ]', '[ w(a) ] 300 '.repeat(100)];
    expect(play('overlaytm', threads)).toMatchObject({ fallbacks: 1, abortsByCause: { validation: 12 } });
  });
});
