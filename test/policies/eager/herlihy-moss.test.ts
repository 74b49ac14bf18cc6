import { describe, expect, test } from 'vitest';
import { play, PLAIN_MACHINE } from '../../helpers/schedule.js';

const BUS = { machine: { coherence: { ...PLAIN_MACHINE.coherence, kind: 'bus' } } };

describe.each([
  ['a bus', BUS],
  ['a directory', {}],
])('with %s', (_, options) => {
  test.each(['w(a)', 'rx(a)'])('a holder of %s makes even an older reader abort (figure 11)', (held) => {
    const run = play('herlihy-moss', [`10 [ ${held} 1000 ]`, '[ 300 r(a) ]'], options);
    expect(run).toMatchObject({ abortsByThread: [0, run.abortsByCause.busy], breakdown: { stall: 0 } });
    expect(run.nacks).toBe(run.aborts);
  });

  test('readers share a clean line, but not one that the first still owns', () => {
    expect(play('herlihy-moss', ['[ r(a) 1000 ]', '300 [ r(a) ]'], options).aborts).toBe(0);
    const run = play('herlihy-moss', ['[ w(a) ] [ r(a) 1000 ]', '300 [ r(a) ]'], options);
    expect(run.abortsByCause.busy).toBeGreaterThan(0);
  });

  test('a store outside a transaction aborts the holder', () => {
    expect(play('herlihy-moss', ['[ w(a) 1000 ]', '300 w(a)'], options).abortsByThread).toEqual([1, 0]);
  });
});

test('a reader refuses a writer on a bus, and gives way with a directory (section 5)', () => {
  const threads = ['[ r(a) 1000 ]', '300 [ w(a) ]'];
  const onBus = play('herlihy-moss', threads, BUS);
  expect(onBus.abortsByThread[0]).toBe(0);
  expect(onBus.abortsByCause.busy).toBeGreaterThan(0);
  expect(play('herlihy-moss:variant=bus', threads).abortsByThread[0]).toBe(0);
  const withDirectory = play('herlihy-moss', threads);
  expect(withDirectory.abortsByThread[1]).toBe(0);
  expect(withDirectory.abortsByCause.conflict).toBe(1);
});

describe('the transactional cache (section 3)', () => {
  test.each([
    [32, 0, 0],
    [33, 2, 0],
    [64, 64, 0],
    [65, 64, 1],
  ])('%i lines put out %i backups, and overflow %i times', (lines, backupEvictions, capacity) => {
    expect(play('herlihy-moss', [`[ r(0x40000*${lines}) ]`])).toMatchObject({
      abortsByCause: { capacity },
      fallbacks: capacity,
      counters: { backupEvictions },
    });
  });

  test('is fully associative', () => {
    const threads = ['[ w(0x40000*9:8192) ]'];
    expect(play('herlihy-moss', threads).aborts).toBe(0);
    expect(play('requester-wins', threads).aborts).toBe(1);
  });

  test('writes a dirty backup back when it gives way', () => {
    const run = play('herlihy-moss:cache-entries=2', ['w(a) r(b) [ w(a) w(b) ]']);
    expect(run.counters).toMatchObject({ backupEvictions: 2, backupWriteBacks: 1 });
  });

  test('restores a clean line as clean, which others can then share', () => {
    // The store to b aborts the first attempt after its write of a. The second has only read a at 2000.
    const threads = ['r(a) [ r(b) r(a) 1000 w(a) 200 ]', '1350 w(b) 600 [ r(a) ]'];
    expect(play('herlihy-moss', threads).abortsByThread).toEqual([1, 0]);
  });

  test('keeps through an abort only the lines that have a backup', () => {
    const missesOf = (before) => play('herlihy-moss', [`${before} [ w(a) syscall ]`]).cache.l1.misses;
    expect(missesOf('w(a)')).toBe(missesOf('') - 1);
  });
});
