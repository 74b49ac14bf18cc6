import { describe, expect, test } from 'vitest';
import { record, replay } from '../../src/index.js';
import { eventsOf } from '../record/helpers.js';

const SMALL = {
  array: { entries: 32, scans: 2, updates: 10 },
  'bplus-tree': { keys: 300 },
  'capacity-scan': { entries: 20, queries: 40 },
  'doubly-linked-list': { moves: 60, entries: 2 },
  kmeans: { points: 40, dimensions: 2, clusters: 3 },
  labyrinth: { width: 6, height: 6, depth: 2, paths: 8 },
  'producer-consumer': { items: 60, capacity: 2 },
  ssca2: { scale: 4 },
  'syscall-tree': { items: 30, queries: 60 },
  vacation: { relations: 20, tasks: 200, bookings: 0.4 },
};
const NEED_TWO = ['array', 'producer-consumer'];

const small = (name, threads, set = {}) => record(name, { threads, set: { ...SMALL[name], ...set } });
const events = (trace) => Array.from({ length: trace.counts.threads }, (_, id) => eventsOf(trace, id)).flat();
const count = (trace, op, site?) =>
  events(trace).filter((e) => e.op === op && (!site || e.site === site)).length;

describe.each(Object.keys(SMALL))('%s', (name) => {
  test('replays serializably', async () => {
    const trace = await small(name, 5);
    expect(trace.counts.transactions).toBeGreaterThan(0);
    for (const policy of ['logtm', 'overlaytm']) {
      expect((await replay(trace, { policy, check: true })).check.serializable).toBe(true);
    }
  });

  test('verifies at 1 and at 128 threads, or says what it needs', async () => {
    await small(name, 128);
    if (NEED_TWO.includes(name)) await expect(small(name, 1)).rejects.toThrow('at least 2 threads');
    else await small(name, 1);
  });
});

test('a B+tree of three levels answers reads, and an update reads no payload', async () => {
  const set = { stage: 'read-update', keys: 33_000, operations: 100, hot: 33_000 };
  const all = events(await small('bplus-tree', 1, set));
  const updates = all.filter((e) => e.op === 'begin' && e.site === 'update').length;
  expect(all.filter((e) => e.op === 'write')).toHaveLength(updates);
  // Two child links on every way down, and a payload for each read.
  expect(all.filter((e) => e.op === 'read' && e.symbol?.includes('.values'))).toHaveLength(300 - updates);
});

test('on one thread, random keys move much of a leaf and increasing ones do not', async () => {
  const [increasing, random] = [
    await small('bplus-tree', 1),
    await small('bplus-tree', 1, { order: 'random' }),
  ];
  expect(random.counts.writes).toBeGreaterThan(10 * increasing.counts.writes);
});

test.each([
  ['update-heavy', 2],
  ['scan-heavy', 6],
])('the %s array has %d scanners among 8 threads', async (mix, scanners) => {
  expect(count(await small('array', 8, { mix }), 'begin', 'scan')).toBe(2 * scanners);
});

test.each([
  [0, 0],
  [1, 60],
])('with misses=%d the tree makes %d system calls', async (misses, calls) => {
  expect(count(await small('syscall-tree', 2, { misses }), 'syscall')).toBe(calls);
});

test('labyrinth releases the grid once a path, unless told not to', async () => {
  expect(count(await small('labyrinth', 2), 'release')).toBe(8);
  expect(count(await small('labyrinth', 2, { release: false }), 'release')).toBe(0);
  await expect(small('labyrinth', 2, { paths: 37 })).rejects.toThrow('37 paths need 74 cells');
});
