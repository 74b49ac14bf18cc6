import { expect, test } from 'vitest';
import { play } from '../../helpers/schedule.js';

const TINY = 'logtm-bcast:signature-bits=16,signature-hashes=1';

test('only evicted lines enter the filter, which every request then meets', () => {
  const stranger = '40_000 r(a)';
  expect(play(TINY, ['[ w(0x40000*200) 50_000 ]', stranger]).nacks).toBe(0);
  const overflows = ['[ w(0x40000*200:8192) 50_000 ]', stranger];
  expect(play(TINY, overflows).counters.filteredEvictions).toBe(196);
  expect(play(TINY, overflows).nacks).toBeGreaterThan(0);
  expect(play('logtm-bcast', overflows).nacks).toBe(0);
  expect(play('logtm', overflows).nacks).toBe(0);
});

test('on a directory a request costs a forward and an answer for each other core, and a note says so', () => {
  const threads = ['r(a) r(a)', '1', '1', '1'];
  const run = play('logtm-bcast', threads);
  expect(run.messages).toBe(play('logtm', threads).messages + 6);
  expect(run.notes.join()).toContain('forwards each request to every other core');
  const machine = { coherence: { kind: 'bus', latency: 5, homes: 'uniform' } } as const;
  expect(play('logtm-bcast', threads, { machine })).toMatchObject({
    notes: [expect.stringContaining('no transactions')],
    messages: 2,
  });
});

test('the requester waits for the last answer', () => {
  const machine = { l2: { size: 2 ** 20, ways: 8, latency: 2, shared: true } };
  const threads = ['r(a)', '500 r(a)', '1000 r(a)'];
  expect(play('logtm', threads, { machine }).cycles).toBe(1028);
  expect(play('logtm-bcast', threads, { machine }).cycles).toBe(1037);
});
