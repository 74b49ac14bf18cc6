import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { box, build, eventsOf, lineOf, orderOf, record, withCompiler } from './helpers.js';

const at = (comment) => lineOf('order.c', `/* ${comment} */`);
const upTo = (n, each) => Array.from({ length: n }, (_, i) => each(i));

let recordings = 0;

async function run(name, flags = ['--elide-locks']) {
  // The program prints nothing, so the command can run in this process.
  const out = join(box.dir, `order-${recordings++}`);
  expect(await box.call('record', '--out', out, ...flags, '--', './order', name)).toMatchObject({
    status: 0,
  });
  const recording = await eventsOf(out);
  const precedes = orderOf(recording.threads);
  const writes = (symbol) => recording.find({ op: 'write', symbol });
  /** For each write of one variable, how many writes of another must come before it. */
  const needs = (later, earlier) =>
    writes(later).map((b) => writes(earlier).filter((a) => a !== b && precedes(a, b)).length);
  return { ...recording, needs };
}

async function expectReplays({ out }) {
  for (const policy of ['lock', 'requester-wins'])
    expect(await box.call('replay', out, '--policy', policy)).toMatchObject({ status: 0 });
}

withCompiler('order and locks', () => {
  beforeAll(() => build('order.c', ['-O1']));

  it.each([
    ['semaphore', upTo(12, (i) => i + 1)],
    ['semaphore-eager', upTo(12, (i) => i + 1)],
    ['semaphore-2', upTo(12, (i) => Math.max(0, i - 1))],
    ['count', upTo(12, (i) => i + 1)],
    ['count-eager', upTo(12, (i) => i + 1)],
    ['list', upTo(12, (i) => i + 1)],
    ['latch', [2]],
    ['meeting', [3, 6, 3, 6, 3, 6]],
    ['once', [1, 1, 1]],
    ['lent', [1]],
  ])('%s: a use waits for what it needs, and no more', async (name, expected) => {
    const { needs, trace } = await run(name);
    expect(needs('used', 'made')).toEqual(expected);
    expect(trace.warnings.filter((text) => !/no transactions|section/.test(text))).toEqual([]);
  });

  it.each([[[]], [['--elide-locks']]])(
    'leaves producers free, and leaves polls out, with %j',
    async (flags) => {
      const recording = await run('count-eager', flags);
      expect(recording.needs('made', 'made')).toEqual(upTo(12, (i) => i % 6));
      expect(recording.count({ spelled: flags.length > 0 ? 'elide' : 'lock', symbol: 'm' })).toBe(24);
      await expectReplays(recording);
    },
  );

  it('makes a producer wait for room', async () => {
    const { needs } = await run('bounded');
    expect(needs('made', 'used')).toEqual(upTo(12, (i) => Math.max(0, i - 2)));
  });

  it('keeps threads that take turns in turn', async () => {
    const { needs } = await run('turns');
    expect(needs('made', 'made')).toEqual([0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11]);
  });

  it('holds only the parties of a barrier', async () => {
    const { needs, count } = await run('pair');
    expect([needs('used', 'made'), needs('used', 'idle'), count({ op: 'barrier' })]).toEqual([
      [2, 2],
      [0, 0],
      0,
    ]);
  });

  it.each([
    ['creates', 'stays a lock, since it creates a thread'],
    ['joins', 'stays a lock, since it joins a thread'],
    ['barrier', 'stays a lock, since it waits at a barrier (2 times)', 'row'],
    ['spins', 'stays a lock, since it waits for another thread'],
    ['crossed', 'stays a lock, since it is unlocked out of nesting order'],
    ['held', 'stays a lock, since it is still held at the end'],
    ['abandoned', 'stays a lock, since it is still held when its thread ends'],
    ['inside', 'stays a lock, since it ends inside a transaction'],
    ['outlasts', 'stays a lock, since it outlasts the transaction in which it began'],
    ['lent', 'is not elided, since it is unlocked by another thread'],
  ])('%s: a section that cannot be a transaction has a note', async (name, reason, lock = 'm') => {
    const recording = await run(name);
    expect(recording.trace.warnings).toContain(`The section of ${lock} at ${at(name)} ${reason}.`);
    expect(recording.count({ spelled: 'elide', site: at(name) })).toBe(0);
    expect(recording.count({ spelled: 'elide', symbol: 'other' })).toBe(1);
    await expectReplays(recording);
  });

  it.each([[[]], [['--elide-locks']]])('replays tries in opposite orders, with %j', async (flags) =>
    expectReplays(await run('tries', flags)),
  );

  it.each([
    ['', 'lock lock lock lock lock lock lock-shared lock'],
    ['--elide-locks', 'elide elide elide elide elide elide elide-shared elide'],
    ['--elide row --elide spin', 'lock lock elide elide lock elide lock-shared lock'],
    [
      `--elide m --keep-lock ${at('second')} --elide ${at('allocated')}`,
      'elide lock lock lock elide lock lock-shared lock',
    ],
    [
      `--elide-locks --keep-lock m --keep-lock table --elide src/${at('first')}`,
      'elide lock elide elide elide elide lock-shared lock',
    ],
  ])('chooses locks with "%s"', async (flags, ops) => {
    const { threads, count } = await run('each', flags.split(' ').filter(Boolean));
    const taken = threads[0].filter(({ spelled }) => /^(lock|elide)/.test(spelled));
    expect(taken.map(({ spelled }) => spelled).join(' ')).toBe(ops);
    expect(taken.map(({ symbol }) => symbol).join(' ')).toBe(
      `m m row row heap@${at('allocated')} spin table table`,
    );
    expect(count({ op: 'syscall', site: at('second') })).toBe(1);
  });

  it('lists the locks when a name matches none', async () => {
    const { status, stderr } = await box.call(
      'record',
      '--out',
      'none',
      '--elide',
      'rows',
      '--',
      './order',
      'each',
    );
    expect(status).toBe(1);
    expect(stderr).toContain('--elide "rows" matches no lock');
    expect(stderr).toContain(`m, taken at ${at('first')}, ${at('second')}`);
  });

  it("orders C++'s futures, latches, call_once and statics, and elides a scoped_lock", async () => {
    build('futures.cpp', ['-O1', '-std=c++20', '-Wno-volatile']);
    const { threads, find, count, trace } = await record('--elide-locks', '--', './futures');
    const precedes = orderOf(threads);
    const write = (symbol) => find({ op: 'write', symbol })[0];
    const made = ['promised', 'counted', 'called', 'built'].map(write);
    const uses = ['after_get', 'after_latch', 'after_call', 'after_static'].map(write);
    expect(uses.map((use) => made.filter((each) => precedes(each, use)).length)).toEqual([1, 2, 3, 4]);
    expect([count({ spelled: 'elide' }), trace.warnings]).toEqual([4, []]);
  });
});
