import { describe, expect, test } from 'vitest';
import { record } from '../../src/index.js';
import { sandbox } from '../helpers/cli.js';
import { eventsOf, linesOf, run } from './helpers.js';

describe('the heap', () => {
  test('lays data out as C does', async () => {
    const setup = `({
      a: heap.array('a', struct('s', { c: u8, d: i64, e: array(i16, 3), f: struct('p', { x: i32 }), g: bool }), 2),
      b: heap.scalar('b', u8), c: heap.array('c', padded(i32), 2), d: heap.scalar('d', u8) })`;
    const body = 's.a[0].c; s.a[0].d; s.a[0].e[2]; s.a[0].f.x; s.a[1].g; s.b.value; s.c[1]; s.d.value;';
    const events = eventsOf(await run(body, { setup }));
    expect(events.map((e) => [e.symbol, e.address - events[0].address, e.size])).toEqual([
      ['a[0].c', 0, 1],
      ['a[0].d', 8, 8],
      ['a[0].e[2]', 20, 2],
      ['a[0].f.x', 24, 4],
      ['a[1].g', 32 + 28, 1],
      ['b', 64, 1],
      ['c[1]', 192, 4],
      ['d', 256, 1],
    ]);
  });

  test('reuses freed memory under its old name, but not before the commit', async () => {
    const events = eventsOf(
      await run(`const a = t.alloc(Node, { key: 1 });
        await t.transaction('x', () => { t.free(a); t.alloc(Node, { key: 2 }); });
        if (t.alloc(Node).key !== 0) throw new Error('not zeroed');`),
    ).filter((e) => e.symbol);
    expect(events.map((e) => [e.symbol, e.address - events[0].address])).toEqual([
      ['node[0].key', 0],
      ['node[1].key', 16],
      ['node[0].key', 0],
    ]);
  });

  test('gives each struct its own fields, where two types start alike', async () => {
    const setup = `(() => {
      const a = heap.alloc(struct('a', { key: i64, x: i64 }), { key: 1, x: 2 });
      const b = heap.alloc(struct('b', { key: u8, y: u8, x: u8 }), { key: 3, x: 4 });
      return { a, b, before: JSON.stringify([{ ...a }, { ...b }]) }; })()`;
    const body = `if (s.before !== '[{"key":1,"x":2},{"key":3,"y":0,"x":4}]') throw new Error(s.before);
      s.a.x; s.b.x;`;
    expect(eventsOf(await run(body, { setup })).map((e) => [e.symbol, e.size])).toEqual([
      ['a[0].x', 8],
      ['b[0].x', 1],
    ]);
  });

  test('refuses a read of freed memory in setup too, inside an inline struct as well', async () => {
    const setup = `(() => {
      const box = heap.alloc(struct('box', { node: Node }), { node: { key: 1 } });
      const { node } = box;
      heap.free(box);
      return node.key; })()`;
    await expect(run('', { setup })).rejects.toThrow('box[0].node.key is read after it was freed');
  });

  test("keeps threads' allocations on different pages", async () => {
    const trace = await run('t.alloc(Node, { key: 1 });', { threads: 2 });
    expect(Math.abs(eventsOf(trace, 0)[0].address - eventsOf(trace, 1)[0].address)).toBeGreaterThan(4096);
  });

  test('holds real values, and copies inline structs by member', async () => {
    const setup = "({ f: heap.scalar('f', f32, 0.1), a: heap.array('a', Node, 2, (i) => ({ key: i + 5 })) })";
    const rest = `verify: (s) => s.f.value === Math.fround(0.1) && s.a[0].key === 6 && s.a[0].next === s.a[1]`;
    const lines = linesOf(await run('s.a[1].next = s.a[1]; s.a[0] = s.a[1];', { setup, rest }));
    expect(lines.slice(1).map((line) => line.replace(' w.ts:2', ''))).toEqual([
      'read a[1].key',
      'write a[0].key',
      'read a[1].next',
      'write a[0].next',
    ]);
  });
});

test('printing shows values and records nothing', async () => {
  const rest = `verify: (s, options, [text]) => text === '[ [ 0, 0, 0 ], { key: 0, next: null } ]' });
    import { inspect } from 'node:util';`;
  expect((await run('return inspect([s.xs, s.head]);', { rest })).counts.reads).toBe(0);
});

test("copyWithin agrees with a plain array's", async () => {
  const trace = await run(`const bounds = [-4, -1, 0, 1, 2, 5, undefined];
    for (const to of bounds) for (const from of bounds) for (const end of bounds) {
      [s.xs[0], s.xs[1], s.xs[2]] = [1, 2, 3];
      const [got, wanted] = [s.xs, [1, 2, 3]].map((xs) => [...xs.copyWithin(to, from, end)].join());
      if (got !== wanted) throw new Error([to, from, end, got].join(' '));
    }`);
  expect(trace.counts.writes).toBeGreaterThan(3 * 7 ** 3);
});

describe('events', () => {
  test('every op, with work as gaps', async () => {
    const trace = await run(`t.work(5);
      const got = await t.transaction('outer', () => {
        s.n.value = t.readExclusive(s.n, 'value') + 7;
        t.release(s.xs, 1); t.release(s.head);
        t.suspend(() => t.syscall());
        t.work(2); t.work(1);
        return t.nested('inner', () => s.n.value);
      });
      await t.barrier();
      t.work(got);`);
    expect(eventsOf(trace).map((e) => [e.op, e.symbol, e.size, e.gap, e.site].join())).toEqual([
      'begin,,0,5,outer',
      'read-exclusive,n,8,0,w.ts:4',
      'write,n,8,0,w.ts:4',
      'release,xs[1],4,0,w.ts:5',
      'release,head,16,0,w.ts:5',
      'suspend,,0,0,',
      'syscall,,0,0,w.ts:6',
      'resume,,0,0,',
      'begin,,0,3,inner',
      'read,n,8,0,w.ts:8',
      'commit,,0,0,',
      'commit,,0,0,',
      'barrier,,0,0,',
      'work,,0,7,',
    ]);
  });

  test('each access has its own line, in whatever syntax and file', async () => {
    const trace = await run(
      `s.n.value += // é😀
        peek(s);
      for (const x of s.xs.slice(1))
        s.head // a. comment
          .key = x;
      const { key,
        next: other = null } = s.head;
      s.head.next?.next!.key;
      s.xs.some((x, i) =>
        s.n.value === i - 1 || i === 1);
      (s.xs[0] as number) =
        more(s)`,
      {
        rest: "}); import { peek } from './lib/peek.js'; import { more } from './more.mjs';",
        files: {
          'lib/peek.ts': '#!/usr/bin/env node\nexport const peek = (s: any): number => s.xs[2];',
          'more.mjs': "import { i64 } from 'htm-trace';\n\nexport const more = (s) => s.n.value + i64.size;",
        },
      },
    );
    expect(linesOf(trace)).toEqual([
      'read n w.ts:2',
      'read xs[2] lib/peek.ts:2',
      'write n w.ts:2',
      'read xs[1] w.ts:4',
      'read xs[2] w.ts:4',
      'write head.key w.ts:6',
      'write head.key w.ts:6',
      'read head.key w.ts:7',
      'read head.next w.ts:8',
      'read head.next w.ts:9',
      'read xs[0] w.ts:10',
      'read n w.ts:11',
      'read xs[1] w.ts:10',
      'read n w.ts:11',
      'read n more.mjs:3',
      'write xs[0] w.ts:12',
    ]);
  });

  test('a file may await at its top level', async () => {
    const trace = await run('t.work(size);', { rest: '}); const size = await Promise.resolve(9);' });
    expect(eventsOf(trace)[0].gap).toBe(9);
  });
});

describe('turns', () => {
  test('go by virtual time', async () => {
    const body =
      "for (let i = 0; i < 3; i++) { t.work(t.id ? 1000 : 2500); await t.transaction('x', () => {}); }";
    const trace = await run(body, { threads: 2 });
    const orders = (thread: number) =>
      eventsOf(trace, thread).flatMap((e) => (e.op === 'begin' ? e.order : []));
    expect([orders(0), orders(1)]).toEqual([
      [2, 4, 5],
      [0, 1, 3],
    ]);
  });

  test('a barrier holds all threads that have not ended, and a yielding spin ends', async () => {
    const trace = await run(
      `if (t.id === 3) return;
      t.work(1000 * t.id);
      while (s.n.value !== t.id) await t.yield();
      s.n.value++;
      await t.barrier();
      return s.n.value;`,
      { threads: 4, rest: "verify: (s, options, results) => results.join() === '3,3,3,'" },
    );
    expect(trace.counts.threads).toBe(4);
  });

  test('progress rises with the main loop', async () => {
    const seen: number[] = [];
    await record('counter', { threads: 2, set: { increments: 30_000 }, progress: (f) => seen.push(f) });
    // Four events and a turn an increment, and a report every 65,536 steps.
    expect(seen[0]).toBeCloseTo(65_536 / 300_000, 2);
    expect(seen.at(-1)).toBe(1);
  });
});

describe('built-in workloads', () => {
  test.each(['bank', 'counter', 'linked-list'])(
    '%s verifies, and its seed decides its trace',
    async (name) => {
      const [a, b, other] = await Promise.all([1, 1, 2].map((seed) => record(name, { threads: 3, seed })));
      expect(a.digest).toBe(b.digest);
      expect(a.counts.transactions).toBeGreaterThan(0);
      expect(other.digest).not.toBe(a.digest);
    },
  );

  test.each([
    ['write-heavy', 0.2],
    ['read-heavy', 0.8],
  ])('the %s list reads in %d of its transactions', async (mix, share) => {
    const trace = await record('linked-list', { threads: 1, set: { mix, nodes: 8, operations: 1500 } });
    const reads = eventsOf(trace).filter((e) => e.op === 'begin' && e.site === 'read');
    expect(reads.length / 1500).toBeCloseTo(share, 1);
  });
});

test('the command records to traces/NAME, and replaces a different trace only when forced', () => {
  const box = sandbox();
  const small = ['record', 'counter', '--threads', '2', '--set'];
  expect(box.json(...small, 'increments=5')).toMatchObject({ path: 'traces/counter', transactions: 10 });
  expect(box.run(...small, 'increments=6')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(box.json(...small, 'increments=6', '--force').transactions).toBe(12);
});
