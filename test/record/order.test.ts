import { describe, expect, test } from 'vitest';
import { record } from '../../src/index.js';
import { OrderingSink } from '../../src/record/order/sink.js';
import { BEGIN, COMMIT, READ, WRITE } from '../../src/trace/events.js';
import { MemoryTrace } from '../../src/trace/memory.js';
import { play } from '../helpers/schedule.js';
import { eventsOf, run } from './helpers.js';
import { expectOrder, pasts } from './order-helpers.js';

const setup = `({ ${['n', 'count', 'flag', 'word'].map((name) => `${name}: heap.scalar('${name}', padded(i64))`)}, ${[
  "slots: heap.array('slots', i64, 64)",
  "head: heap.struct('head', Node)",
  "m: heap.struct('m', mutex)",
  "locks: heap.array('locks', padded(mutex), 4)",
]} })`;
const threads = (count: number, body: string) => run(body, { threads: count, setup });
const opsOf = (trace, thread: number) => eventsOf(trace, thread).map(({ op }) => op);
const all = (trace, op: string) =>
  Array.from({ length: trace.counts.threads }, (_, i) => eventsOf(trace, i))
    .flat()
    .filter((event) => event.op === op);

const phase = (name: string, times = '10') =>
  `for (let i = 0; i < ${times}; i++) await t.transaction('${name}', () => { s.n.value++; t.work(50); });`;

describe('a flag', () => {
  test.for([
    ['polled', 'while (!s.flag.value) { t.work(3); await t.yield(); }'],
    ['already set', 't.work(9000); await t.yield(); while (!s.flag.value) await t.yield();'],
    ['awaited', 'await t.until(() => s.flag.value);'],
    ['polled in transactions', "while (!(await t.transaction('poll', () => s.flag.value)));"],
  ])('orders its readers after its writer when %s', async ([, wait]) => {
    const trace = await threads(
      3,
      `if (t.id > 0) { ${wait} ${phase('use')} } else { ${phase('make')} s.flag.value = 1; }`,
    );
    expectOrder(trace, 'make', 'use');
    expect([all(trace, 'wait').length, trace.warnings]).toEqual([2, []]);
  });

  test('loses its polls and their pauses, but not the work before them', async () => {
    const trace = await threads(
      2,
      `if (t.id === 0) { t.work(5000); await t.yield(); s.flag.value = 1; return; }
       t.work(700); while (!s.flag.value) { t.work(10); await t.yield(); }`,
    );
    expect(eventsOf(trace, 1).map(({ op, gap }) => `${gap} ${op}`)).toEqual([
      '700 work',
      '10 wait',
      '0 read',
    ]);
    expect(opsOf(trace, 0)).toEqual(['write', 'signal']);
  });

  test('is not what a thread reads a fixed number of times', async () => {
    const trace = await threads(
      2,
      `if (t.id === 0) { ${phase('add')} } else for (let i = 0; i < 100; i++) { s.n.value; t.work(20); await t.yield(); }`,
    );
    expect(opsOf(trace, 1)).toEqual([...Array(100).fill('read'), 'work']);
    expect(trace.warnings).toEqual([expect.stringMatching(/Such uses: \d+, at w\.ts:2 \(\d+\)\.$/)]);
  });
});

test.for([
  ['a count', 's.count.value++; while (s.count.value < 4) await t.yield();'],
  [
    'a count and a flag',
    'if (++s.count.value === 4) s.flag.value = 1;\nelse while (!s.flag.value) await t.yield();',
  ],
  [
    'a count that is reset',
    'if (++s.count.value === 4) s.count.value = 0;\nelse await t.until(() => s.count.value === 0);',
  ],
])('a barrier made of %s puts all arrivals before all departures', async ([, barrier]) => {
  const trace = await threads(4, `${phase('before', '2 + 3 * t.id')}\n${barrier}\n${phase('after', '2')}`);
  expectOrder(trace, 'before', 'after');
});

test('a spin lock becomes a lock, in no fixed order', async () => {
  const trace = await threads(
    3,
    `for (let i = 0; i < 10; i++) {
       while (s.word.value) await t.yield();
       s.word.value = 1;
       s.n.value++; t.work(100); await t.yield();
       s.word.value = 0;
       t.work(40); await t.yield();
     }`,
  );
  expect(['lock', 'unlock', 'wait', 'read'].map((op) => all(trace, op).length)).toEqual([30, 30, 0, 30]);
  expect(play('lock', trace).cycles).toBeGreaterThan(3000);
});

describe('a hand-over', () => {
  test("in transactions waits for the slot's maker, before its begin", async () => {
    const trace = await record('producer-consumer', { threads: 4, set: { items: 40 } });
    const events = pasts(trace);
    const slots = events.filter(
      ({ symbol, op }) => symbol.includes('items[') && op !== 'wait' && op !== 'signal',
    );
    const takes = slots.filter(({ op }) => op === 'read');
    expect(takes).toHaveLength(40);
    for (const take of takes) {
      const put = slots.find(({ op, address }) => op === 'write' && address === take.address);
      expect(take.past[put.thread]).toBeGreaterThan(put.at);
    }
    expect(opsOf(trace, 1).join(' ')).not.toMatch(/wait (read|write|commit)/);
  });

  test('under a lock waits before the lock, and so cannot keep its maker out', async () => {
    const trace = await threads(
      2,
      `for (let i = 0; i < 20; i++) {
         t.work(t.id ? 1000 : 900);
         await t.lock(s.m);
         if (t.id) s.n.value += s.slots[i]; else s.slots[i] = 1;
         t.unlock(s.m);
       }`,
    );
    expect(opsOf(trace, 0).slice(0, 4)).toEqual(['lock', 'write', 'unlock', 'signal']);
    expect(opsOf(trace, 1).slice(0, 2)).toEqual(['wait', 'lock']);
    expect(play('lock', trace).cycles).toBeGreaterThan(20_000);
  });

  test.for(['node.key = 2', 't.free(node)'])('of an allocation waits at %s', async (use) => {
    const trace = await threads(
      2,
      `t.work(1000 * t.id);
       if (t.id === 0) await t.transaction('make', () => { s.head.next = t.alloc(Node, { next: s.head.next }); });
       else await t.transaction('use', () => { const node = s.head.next; ${use}; });`,
    );
    expectOrder(trace, 'make', 'use');
  });

  test.for([
    ['counter', { increments: 50 }],
    ['bank', {}],
  ])('is not found in %s', async ([name, set]) => {
    const trace = await record(name, { threads: 3, set });
    expect([all(trace, 'wait'), trace.warnings]).toEqual([[], []]);
  });

  test('is left free, and counted, in a pool that gives a thread its own items too', async () => {
    const trace = await threads(
      3,
      `for (let i = 0; i < 20; i++) {
         await t.transaction('put', () => { s.slots[s.count.value++] = 1 + t.random(1000); });
         t.work(t.random(100));
         await t.transaction('take', () => s.slots[s.n.value++]);
       }`,
    );
    expect(all(trace, 'wait')).toEqual([]);
    expect(trace.warnings.join()).toContain('may use it before it exists');
  });

  test('is not found at the end of a long search', async () => {
    const trace = await threads(
      2,
      `t.work(1000 * t.id);
       if (t.id === 0) await t.transaction('make', () => { s.head.next = t.alloc(Node, { next: s.head.next }); });
       else await t.transaction('use', () => { s.slots.indexOf(1); s.head.next.key = 2; });`,
    );
    expect([all(trace, 'wait'), trace.warnings]).toEqual([[], [expect.stringMatching(/: 1, at w\.ts:4 /)]]);
  });

  test('is not found in random stores and loads', async () => {
    const trace = await threads(
      4,
      `for (let i = 0; i < 200; i++) await t.transaction('x', () => {
         s.slots[t.random(64)] = i;
         s.slots[t.random(64)];
       });`,
    );
    expect(all(trace, 'wait')).toEqual([]);
  });

  test('is not found in walks over new nodes, which a warning counts', async () => {
    const trace = await threads(
      4,
      `for (let i = 0; i < 10; i++) await t.transaction('x', () => {
         for (let node = s.head.next; node; node = node.next) node.key;
         s.head.next = t.alloc(Node, { key: i, next: s.head.next });
       });`,
    );
    expect(all(trace, 'wait')).toEqual([]);
    expect(trace.warnings).toEqual([expect.stringMatching(/^Threads used data .*: \d+, at w\.ts:3 /)]);
  });
});

test('a long run with no edge comes back from the disk unchanged', async () => {
  const fill = (sink) => {
    for (let i = 0; i < 300_000; i++)
      for (const op of [BEGIN, READ, WRITE, COMMIT])
        sink.add(i % 2, op, 0xffff_0000 + 8 * (i % 7), 1, 8, i % 5, 0, 0);
  };
  const [plain, ordered] = [new MemoryTrace('a'), new MemoryTrace('a')];
  fill(plain);
  await OrderingSink.fill(ordered, fill);
  expect(ordered.finish().digest).toBe(plain.finish().digest);
});

describe("a workload's locks", () => {
  test('exclude each other and elided sections, and readers share', async () => {
    const trace = await threads(
      4,
      `for (let i = 0; i < 5; i++) {
         await t.lock(s.m); const n = s.n.value; t.work(99); await t.yield(); s.n.value = n + 1; t.unlock(s.m);
         await t.elide(s.m, 'add', () => s.n.value++);
       }
       await t.lockShared(s.locks[0]); await t.barrier(); t.unlock(s.locks[0]);
       if (s.n.value !== 40) throw new Error('lost an update');`,
    );
    expect(['lock', 'lock-shared', 'unlock'].map((op) => all(trace, op).length)).toEqual([20, 4, 24]);
    expect(all(trace, 'begin')[0]).toMatchObject({ site: 'add', symbol: 'm', size: 1 });
    expect(play('logtm', trace).commits).toBe(20);
  });

  test('a deadlock says who waits for whom', async () => {
    await expect(
      threads(
        4,
        `if (t.id === 2) await t.until(() => s.flag.value);
         if (t.id === 3) await t.barrier();
         await t.lock(s.locks[t.id]); t.work(99); await t.lock(s.locks[1 - t.id]);`,
      ),
    ).rejects.toThrow(
      /deadlocked.\n.*:4: thread 0 waits for thread 1 to unlock locks\[1\]\n.*\n.*:2: thread 2 waits for a change to flag\n.*thread 3 waits for the others at a barrier/,
    );
  });

  test.for([
    ["await t.transaction('x', () => { t.lock(s.m); });", 't.lock cannot be used inside a transaction'],
    ["await t.lock(s.m); await t.transaction('x', () => t.unlock(s.m));", 't.unlock cannot be used inside'],
    ['await t.lock(s.n);', 't.lock takes a lock'],
    ['t.lock(s.m); s.n.value++;', 't.lock needs an "await"'],
    ['t.unlock(s.m);', 'unlocks m, which it does not hold'],
    ['await t.lock(s.m); await t.lock(s.m);', 'already holds m'],
    ['await t.lock(s.m);', 'ends while it holds m'],
    ['await t.elide(s.m, () => 1);', 't.elide needs a name'],
    ['await t.until(s.flag.value);', 't.until takes a function'],
    ['await t.until(() => s.flag);', 'used without ".value"'],
    ['await t.until(() => ++s.n.value);', 'must only read, and writes n'],
  ])('%s is refused', async ([body, message]) => {
    await expect(threads(1, body)).rejects.toThrow(message);
  });
});
