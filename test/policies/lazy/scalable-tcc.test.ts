import { describe, expect, test } from 'vitest';
import { CommitDirectory } from '../../../src/mechanisms/protocol/parallel-commit/commit-directory.js';
import { Tally } from '../../../src/mechanisms/protocol/parallel-commit/tally.js';
import { play } from '../../helpers/schedule.js';

// With two threads, lines a and c are at directory 0, and b and d at directory 1.
const SLOW = 'scalable-tcc:mark-cycles=1000';

describe('scalable-tcc', () => {
  test('the Skip Vector holds early skips, and shifts past them together (figure 5)', () => {
    const directory = new CommitDirectory();
    const served: number[] = [];
    for (const tid of [1, 2, 4]) directory.finish(tid, 10 * tid);
    directory.probe(3, (from) => served.push(from));
    expect([directory.nstid, served]).toEqual([0, []]);
    directory.finish(0, 15);
    expect([directory.nstid, served]).toEqual([3, [20]]);
    directory.finish(3, 50);
    expect(directory.nstid).toBe(5);
  });

  test('a commit takes three round trips: the TID, the probe and the Marks', () => {
    const run = play('scalable-tcc', ['[ w(a) ]']);
    expect(run.cycles).toBe(146 + 20 + 25 + 24);
    // From the probe's arrival: its answer, the Marks, and the Commit.
    expect(run.counters).toMatchObject({ meanDirectoryOccupancy: 15 + 24 + 15, p90DirectoriesPerCommit: 1 });
  });

  test('two commits overlap on different directories (figure 3, top), and queue on one', () => {
    const apart = ['[ w(a) ]', '[ w(b) ]'];
    expect(play(SLOW, apart)).toMatchObject({ cycles: 1211, counters: { queuedProbes: 0 } });
    expect(play('tcc:line-cycles=1000', apart).cycles).toBeGreaterThan(2000);
    const together = play(SLOW, ['[ w(a) ]', '[ w(c) ]']);
    expect(together).toMatchObject({
      cycles: 1211 + 15 + 15 + 1020,
      aborts: 0,
      counters: { queuedProbes: 1 },
    });
  });

  test('a higher TID that has read a committed line aborts, and gives up its marks (figure 3, bottom)', () => {
    const run = play(SLOW, ['[ w(a) 500 ]', '[ r(a) w(b) 500 ]']);
    expect(run).toMatchObject({
      abortsByThread: [0, 1],
      counters: { tids: 3 },
      check: { serializable: true },
    });
  });

  test('with the lower TID the reader commits first, although its commit is the longer', () => {
    const run = play(SLOW, ['[ w(a) 900 ]', '[ r(a) w(b) w(d) ]']);
    expect(run).toMatchObject({ aborts: 0, check: { serializable: true } });
  });

  test('a load of a marked line stalls and does not abort; one before the Mark aborts', () => {
    const stalled = play(SLOW, ['[ w(a) ]', '500 [ r(a) ]']);
    expect(stalled.aborts).toBe(0);
    expect(stalled.breakdown.stall).toBeGreaterThanOrEqual(1211 - 500);
    expect(stalled.counters.markedLineRefusals).toBeGreaterThan(0);
    expect(play(SLOW, ['[ w(a) ]', '180 [ r(a) ]']).abortsByThread).toEqual([0, 1]);
    expect(play(SLOW, ['[ w(a) ]', '500 [ r(c) ]']).breakdown.stall).toBe(0);
  });

  test('a starved transaction keeps its TID, and the others wait for it', () => {
    const threads = ['[ r(a) 5000 ]', '[ w(a) 300 ] '.repeat(30)];
    const run = play('scalable-tcc:starved-after=2', threads);
    expect(run).toMatchObject({ abortsByThread: [2, 0], counters: { starvedTransactions: 1, tids: 31 } });
    expect(play('tcc', threads).aborts).toBeGreaterThan(20);
  });

  test('the TID outlives a further abort, but not the fallback lock', () => {
    const threads = ['[ r(a) 5000 ]', '1000 w(a) 1000 w(a) [ w(b) ]'];
    const kept = play('scalable-tcc:starved-after=1', threads);
    expect(kept).toMatchObject({ abortsByThread: [2, 0], counters: { tids: 2, tidsKept: 1 } });
    expect(play('scalable-tcc:starved-after=1,retries=2', threads)).toMatchObject({
      commits: 2,
      fallbacks: 1,
    });
  });

  test('a commit leaves its data dirty, to be written back before the next speculative write', () => {
    expect(play('scalable-tcc', ['[ w(a) ] [ w(a) w(b) ]']).counters.dirtyWriteBacks).toBe(1);
  });

  test.each(['r(a)', 'w(a)'])(
    '%s gets a committed line from its owner through the home (figure 2f)',
    (word) => {
      const before = play('scalable-tcc', ['[ w(a) ]', '1000']);
      const run = play('scalable-tcc', ['[ w(a) ]', `1000 ${word}`]);
      // The miss, the Load, the directory, the Data Request, the owner's cache, its write-back, and the data.
      expect(run.cycles).toBe(1000 + 1 + 10 + 5 + 10 + 1 + 10 + 10);
      expect(run.messages - before.messages).toBe(4);
    },
  );

  test('on a mesh the way through the home has its own length, and a bus has none', () => {
    // Line a is at node 0 of four; its owner 1 and the reader 3 are neighbours.
    const threads = ['1', '[ w(a) ]', '1', '1000 r(a)'];
    const mesh = { interconnect: { topology: 'mesh', latency: 10 } } as const;
    expect(play('scalable-tcc', threads, { machine: mesh }).cycles).toBe(
      1000 + 1 + 20 + 5 + 10 + 1 + 10 + 20,
    );
    const bus = { coherence: { kind: 'bus', latency: 5, homes: 'uniform' } } as const;
    expect(play('scalable-tcc', threads, { machine: bus }).cycles).toBe(1000 + 1 + 10 + 5 + 1 + 10);
  });

  test('a reader is no owner, so the home serves the next one', () => {
    const threads = ['[ r(a) ]', '1000 r(a)'];
    expect(play('scalable-tcc', threads).cycles).toBe(1000 + 46);
    expect(play('tcc', threads).cycles).toBe(1000 + 37);
  });

  test('by word, different words of a line do not conflict', () => {
    const threads = ['[ r(a) 2000 ]', '500 [ w(a+8) ]'];
    expect(play('scalable-tcc', threads).aborts).toBe(1);
    expect(play('scalable-tcc:granularity=word', threads).aborts).toBe(0);
  });

  test("the homes are the machine's", () => {
    const threads = ['[ r(a) w(b) ]', '1'];
    const machine = { coherence: { kind: 'directory', latency: 5, homes: 'first-touch' } } as const;
    expect(play('scalable-tcc', threads).counters).toMatchObject({
      meanDirectoriesPerCommit: 2,
      meanDirectoriesWritten: 1,
    });
    expect(play('scalable-tcc', threads, { machine }).counters.meanDirectoriesPerCommit).toBe(1);
  });

  test('percentiles go by nearest rank', () => {
    const tally = new Tally();
    for (let value = 10; value > 0; value--) tally.add(value);
    expect([tally.mean, tally.percentile(90)]).toEqual([5.5, 9]);
  });
});
