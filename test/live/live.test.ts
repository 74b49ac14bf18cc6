import { describe, expect, test } from 'vitest';
import { compound, diff, predict, rank, record, replay } from '../../src/index.js';
import { openLive } from '../../src/library/live.js';
import { sandbox } from '../helpers/cli.js';

const box = sandbox();
const COUNTER = { threads: 4, set: { increments: 20, think: 10 } };

/** One file serves all cases, since each guest takes a while to start. */
const CASES = `import { bool, defineWorkload, i64, padded } from 'htm-trace';
let calls = 0;
export default defineWorkload({
  threads: 2,
  options: { kind: '' },
  setup: (heap) => ({ a: heap.scalar('a', padded(i64)), b: heap.scalar('b', padded(i64)), ready: heap.scalar('ready', padded(bool)), cells: heap.array('cells', padded(i64), 64) }),
  async thread(t, { a, b, ready, cells }, { kind }) {
    const add = () => t.transaction('add', () => { a.value++; t.work(30); b.value++; });
    let tally = 0;
    if (kind === 'queue') {
      // Thread 1 is slow on the machine, where its reads miss, and not in the recording.
      while ((await t.transaction('take', () => a.value++)) < 60) {
        tally++;
        t.work(t.id ? 2000 : 100);
        if (t.id === 0) for (let i = 0; i < 8; i++) cells[(8 * tally + i) % 64]++;
      }
    }
    if (kind === 'poll' || kind === 'until') {
      if (t.id === 0) { t.work(50_000); ready.value = true; }
      else if (kind === 'poll') while (!ready.value) await t.yield();
      else await t.until(() => ready.value);
      if (t.id === 1) t.work(10_000);
    }
    for (let i = 0; i < 20; i++) {
      if (kind === 'tally') await t.transaction('count', () => { tally++; a.value++; t.work(100); });
      if (kind === 'wander') await t.transaction('wander', () => { cells[calls++ % 64]++; t.work(100); a.value++; });
      if (kind === 'zombie' && t.id === 0) await add();
      if (kind === 'zombie' && t.id === 1) await t.transaction('look', () => {
        const first = a.value;
        t.work(200);
        const second = b.value;
        if (first !== second && i % 8) throw new Error('torn');
        while (first !== second) cells[0]++;
      });
    }
    return tally;
  },
});`;
const run = (kind, policy = 'requester-wins') =>
  replay(box.write('cases.ts', CASES), { policy, live: { set: { kind } } });
const careless = () =>
  box.write(
    'careless.ts',
    `import { definePolicy } from 'htm-trace';
export default definePolicy({ name: 'careless', extends: 'logtm', resolve() {} });`,
  );

test.for([
  ['bank', { operations: 15, accounts: 16 }],
  ['counter', { increments: 10 }],
])('%s, whose paths are fixed, gives what its replay gives', async ([name, set]) => {
  const [live, recorded] = [await openLive(name, { set }), await record(name, { set })];
  for (const policy of ['logtm', 'overlaytm', 'tsx']) {
    const [a, b] = [
      await replay(live, { policy, runs: 2, check: true }),
      await replay(recorded, { policy, runs: 2 }),
    ];
    expect(a.perRun).toEqual(b.perRun);
    expect(a).toMatchObject({
      replayed: { cycles: b.cycles, aborts: b.aborts },
      check: { serializable: true },
    });
    expect(b.aborts).toBeGreaterThan(0);
    expect(b).not.toHaveProperty('replayed');
  }
  await live.guest.close();
});

test('a seed gives the same bytes, alone or after others', async () => {
  const live = await openLive('btree', { threads: 4, set: { operations: 60, preload: 8, inserts: 0.8 } });
  const results = [];
  for (const seed of [2, 1, 2]) results.push(JSON.stringify(await replay(live, { policy: 'logtm', seed })));
  await live.guest.close();
  expect(results[2]).toBe(results[0]);
  expect(results[1]).not.toBe(results[0]);
});

test('a thread that is slow on the machine takes less from a queue', async () => {
  const { perThread } = await run('queue');
  const recorded = await replay(await record(box.write('cases.ts', CASES), { set: { kind: 'queue' } }), {
    policy: 'requester-wins',
  });
  expect(perThread[0].commits).toBeLessThan(recorded.perThread[0].commits);
  expect(perThread[0].commits + perThread[1].commits).toBe(62);
});

test.for(['poll', 'until'])('a %s waits for its value, and no longer', async (kind) => {
  const { cycles, waiting } = await run(kind);
  expect(cycles).toBeGreaterThan(60_000);
  expect(cycles).toBeLessThan(60_300);
  expect(waiting.signals).toBeGreaterThan(49_000);
});

describe('a body', () => {
  test('with an effect outside the heap is named', async () => {
    expect((await run('tally')).notes.join()).toMatch(
      /cases.ts:\d+: transaction "count" changes "tally", which is outside the heap/,
    );
  });

  test('that does not repeat is named', async () => {
    await expect(run('wander')).rejects.toThrow(
      'Transaction "wander" does not do the same when it runs again',
    );
  });

  test('that throws or loops on values that it cannot commit is only aborted', async () => {
    const policy = careless();
    const live = await openLive(box.write('cases.ts', CASES), { set: { kind: 'zombie' } });
    const { abortsByCause, commits } = await replay(live, { policy });
    await live.guest.close();
    expect(abortsByCause.fault).toBeGreaterThan(0);
    expect(commits).toBe(40);
  });
});

test('verify fails under a policy that ignores conflicts, and the result is still printed', async () => {
  const flags = ['--threads', '4', '--set', 'increments=20', '--format', 'json'];
  const { status, stdout, stderr } = await box.call(
    'replay',
    '--live',
    'counter',
    '--policy',
    careless(),
    ...flags,
  );
  expect([status, JSON.parse(stdout).live.verified]).toEqual([3, false]);
  expect(stderr).toContain("The program's own check FAILED");
});

test('rank, compound, predict and diff run live too', async () => {
  const live = await openLive('counter', COUNTER);
  const { a, b, notes } = await diff(live, { policy: ['logtm', 'tcc'], runs: 2 });
  const results = [
    await rank(live, { policy: 'logtm' }),
    await predict(live),
    a,
    b,
    ...(await compound('counter', { live: COUNTER })),
  ];
  await live.guest.close();
  for (const result of results)
    expect(result).toMatchObject({ live: { verified: true }, replayed: { cycles: result.live.cycles } });
  expect(notes.join()).toContain('a replay of the recording gives the same');
});

test.for([
  [['--threads', '2'], '--threads needs --live'],
  [['--live', 'bank', '--', './app'], 'either a workload, or -- and then a program'],
  [['--live', 'bank', '--elide-locks'], '--elide-locks is for programs'],
])('%j is refused', async ([words, message]) => {
  const { status, stderr } = await box.call('replay', '--policy', 'logtm', ...words);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
