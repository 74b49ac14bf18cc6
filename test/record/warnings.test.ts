import { describe, expect, test } from 'vitest';
import { record as recordBuiltIn } from '../../src/index.js';
import { sandbox } from '../helpers/cli.js';
import { linesOf, run } from './helpers.js';

const setup =
  "({ n: heap.scalar('n', i64), done: heap.scalar('done', bool), xs: heap.array('xs', i32, 3), " +
  "head: heap.struct('head', Node), m: new Map(), o: { n: 0 }, list: [], slots: [0, 0], " +
  'own: [{ n: 0 }, { n: 0 }], next: ((id) => () => id++)(0), box: new Box() })';
const rest = '}); let total = 0; const seen = new Set(); class Box { #n = 0; add(k) { this.#n += k; } }';
const record = (body: string) => run(body, { setup, rest, threads: 2, spinLimit: 1000 });
const inTransaction = (body: string) => `await t.transaction('x', () => { s.n.value++;\n${body} });`;

describe('plain JavaScript state', () => {
  test.each([
    ['s.m.set(5, 1);', 's.m', 3],
    ['s.o.n++;', 's.o.n', 3],
    ['delete s.o.n;', 's.o.n', 3],
    ['[s.o.n] = [1];', 's.o.n', 3],
    ['Object.assign(s.o, { n: 1 });', 's.o', 3],
    ['s.list.pop();', 's.list', 3],
    ['s.slots[1] += 2;', 's.slots', 3],
    ['s.own[0].n++;', 's.own[0].n', 3],
    ['total += 1;', 'total', 3],
    ['if (t.id === 0) total = 1;', 'total', 3],
    ['seen.add(7);', 'seen', 3],
    ['s.next();', 'id', 1],
    ['s.box.add(1);', 'this.#n', 4],
  ])('%s in a transaction is a warning', async (body, name, line) => {
    const { warnings } = await record(inTransaction(body));
    expect(warnings).toEqual([expect.stringContaining(`w.ts:${line}: transaction "x" changes "${name}"`)]);
  });

  test('a change outside is a warning if a transaction uses the data', async () => {
    const { warnings } = await record(`total++; ${inTransaction('s.xs[total]++;')}`);
    expect(warnings).toEqual([expect.stringMatching(/^w\.ts:2: .*a transaction uses, "total"/)]);
  });

  test.each([
    `${inTransaction('')} total++; s.o.n++; s.list.push(1); s.m.set(1, 1);`,
    `let total = 0; const mine = []; ${inTransaction('total++; mine.push(1); mine[0] = 2;')}`,
    `total++; ${inTransaction('const total = 1; s.xs[total] = s.o.total ?? 0;')}`,
    inTransaction('s.slots[t.id]++; s.own[t.id].n++; s.m.set(t.id, 1);'),
    inTransaction('total++; // not recorded\n'),
    inTransaction('t.suspend(() => total++); s.xs.fill(1); s.head.key = 1;'),
  ])('%j is quiet', async (body) => {
    expect((await record(body)).warnings).toEqual([]);
  });

  test('warnings are few, and come with a failure that they may explain', async () => {
    const { warnings } = await record(inTransaction('total++;\n'.repeat(11)));
    expect(warnings?.slice(8)).toEqual(['More lines with a warning: 3.']);
    await expect(record('while (s.done) await t.yield();')).rejects.toThrow(
      /seem to end[^]*"done" is tested/,
    );
  });
});

describe('a scalar without .value', () => {
  test.each(['s.n > 5', 's.n + 1', '-s.n', 's.n == 0', 's.n === 0', 'true !== s.done', 's.n++', 's.xs[s.n]'])(
    '%s is an error',
    (use) => expect(record(`\n${use};`)).rejects.toThrow(/w\.ts:3: .*scalar.* without "?\.value/),
  );

  test.each(['if (s.done);', '!s.done;', 's.done ? 1 : 2;', 's.done && 1;', 'if (t.id < 9 && s.done);'])(
    '%s is a warning',
    async (use) => {
      expect((await record(use)).warnings).toEqual([expect.stringMatching(/^w\.ts:2: the scalar "done"/)]);
    },
  );

  test('handles may be compared and tested, but are no numbers', async () => {
    const { warnings } = await record(
      'if (s.n !== undefined && s.n !== s.done && s.head && s.xs) `${s.head}`;',
    );
    expect(warnings).toEqual([]);
    await expect(record('s.head < s.head;')).rejects.toThrow(/w\.ts:2: .*head is not a number/);
    await expect(record('s.xs * 2;')).rejects.toThrow(/w\.ts:2: .*xs is not a number/);
  });
});

describe('surplus arguments', () => {
  test.each(['random(1, 5)', 'fraction(2)', 'chance(1, 3)', 'pick([1], [2])', 'share(4, 8)'])(
    't.%s is an error',
    (call) => expect(record(`t.${call};`)).rejects.toThrow(/w\.ts:2: .*an argument that it does not take/),
  );

  test.each([
    't.work(1, 2)',
    "t.syscall('write')",
    'await t.barrier(2)',
    'await t.yield(1)',
    "await t.transaction('x', () => {}, 1)",
    't.free(t.alloc(Node), s.head)',
    't.alloc(Node, {}, 4)',
    'array(i64, 4, 4)',
    "struct('a', {}, 64)",
  ])('%s is a warning', async (call) => {
    const { warnings } = await record(`${call};`);
    expect(warnings).toEqual([expect.stringMatching(/^w\.ts:2: .*an argument that it does not take/)]);
  });

  test('those of setup count, and those of a callback do not', async () => {
    const { warnings } = await run('[t.alloc(Node)].forEach(t.free, t); [3].map(t.random, t);', {
      setup: "heap.scalar('n', i64, 0, 64)",
    });
    expect(warnings).toEqual([expect.stringMatching(/^w\.ts:1: heap\.scalar/)]);
  });
});

test('an exception that leaves a transaction is called so', async () => {
  await expect(record(`try { ${inTransaction("throw new Error('full');")} } catch {}`)).rejects.toThrow(
    /w\.ts:3: thread \d: full\nThis exception left transaction "x"/,
  );
});

test('the checks do not change what code means', async () => {
  const trace = await run(`let calls = 0, none = null
    const get = () => (calls++, s.o ??= { list: [], m: new Map() })
    const bump = (n) => () => ({ n: ++n })
    get().list.push(1)
    get().list[get().list.length] = 2
    get().m.set(get().list.pop(), 3)
    none?.list.push(1); none?.m.set(1, 2); delete none?.a.b
    const set = () => { none = 1
      calls++
      ;({ none } = { none: 2 }) }
    set()
    if(!(calls /* === */ !== 6) === true) s.xs[bump(0)().n] = 1
    if (s.o.m.get(2)===3 && await none === 2) s.xs[2] = 1`);
  expect(linesOf(trace)).toEqual(['write xs[1] w.ts:13', 'write xs[2] w.ts:14']);
});

test('trace record prints warnings, and gives them in its JSON', () => {
  const box = sandbox();
  box.write('w.ts', 'export default { setup() {}, thread(t) { t.work(1, 2); } };');
  const { stdout, stderr } = box.run('record', 'w.ts', '--format', 'json');
  expect(stderr).toMatch(/^Warning: w\.ts:1: t\.work/);
  expect(JSON.parse(stdout).warnings).toEqual([stderr.slice('Warning: '.length, -1)]);
});

test('the table of nodes in bplus-tree is meant', async () => {
  const { warnings } = await recordBuiltIn('bplus-tree', { set: { keys: 300 } });
  expect(warnings).toEqual([expect.stringMatching(/^Threads used data/)]);
});
