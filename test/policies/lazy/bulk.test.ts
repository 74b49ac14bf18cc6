import { describe, expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const TINY = 'bulk:signature-bits=16';

describe('bulk', () => {
  test('a commit aborts a true reader, and a true writer', () => {
    for (const access of ['r(a)', 'w(a+8)']) {
      const run = play('bulk', [`[ ${access} 2000 ]`, '500 [ w(a) ]']);
      expect(run).toMatchObject({ abortsByThread: [1, 0], counters: { aliasAborts: 0 } });
    }
  });

  test('signatures that meet abort a transaction that shares no line', () => {
    const threads = ['[ r(0x40000*64) 20000 ]', '15000 [ w(a) ]'];
    expect(play(TINY, threads)).toMatchObject({ abortsByThread: [1, 0], counters: { aliasAborts: 1 } });
    for (const policy of ['bulk', `${TINY},signature=exact`, 'tcc'])
      expect(play(policy, threads).aborts).toBe(0);
  });

  test('a plain store is tested only where its invalidation goes', () => {
    const reader = '[ r(0x40000*64) 20000 ]';
    expect(play(TINY, [`r(a) ${reader}`, '15000 w(a)']).counters.aliasAborts).toBe(1);
    expect(play(TINY, [reader, '15000 w(a)']).aborts).toBe(0);
  });

  test('a commit takes as long as its signature, whatever it wrote', () => {
    const committing = (policy: string, lines: number) =>
      play(policy, [`[ w(0x40000*${lines}) ]`]).cycles - 146 * lines;
    expect([committing('bulk', 1), committing('bulk', 100)]).toEqual([47, 47]);
    expect(committing('bulk:signature-bits=4096', 1)).toBe(47 + 16);
    expect(committing('bulk:signature=multiset', 1)).toBe(47 + 16);
  });

  test('a transaction that queues for the token can be aborted there', () => {
    const run = play('bulk:broadcast-bits=1', ['[ w(c) ]', '200 [ w(a) ]', '400 [ r(a) ]']);
    expect(run.abortsByThread).toEqual([0, 0, 1]);
  });

  test('a transaction outgrows the cache, holds no one up, and still sees a conflict on an evicted line', () => {
    const run = play('bulk', ['[ w(0x40000*9:8192) 5000 ]', '3000 [ w(0x40000) ]']);
    expect(run).toMatchObject({ abortsByThread: [1, 0], fallbacks: 0, check: { serializable: true } });
    expect(run.counters.overflowedWrites).toBeGreaterThanOrEqual(5);
  });

  test('a speculative write first cleans the dirty lines of its set, and no others', () => {
    const run = play('bulk', ['w(0x40000) w(0x40040) [ w(0x42000) ]']);
    expect(run.counters.setRestrictionWriteBacks).toBe(1);
  });
});
