import { expect, test } from 'vitest';
import { InputError, record, UsageError } from '../../src/index.js';
import { run } from './helpers.js';

test.each([
  ['\nconst = 3;', /w\.ts:3: syntax error/],
  ["\nthrow new Error('boom');", /w\.ts:3: thread \d: boom/],
  ["await t.transaction('x', () => {\ns.head.next.key = 1; });", /w\.ts:3: .*null pointer: cannot set "key"/],
  ['\ns.head.next.key;', /w\.ts:3: .*null pointer: cannot read "key"/],
  ["\nthrow 'text';", /w\.ts:3: thread \d: text/],
  ['s.xs[3];', /w\.ts:2: .*index 3 is out of range: xs has 3/],
  ['s.xs[-1] = 0;', /w\.ts:2: .*index -1 is out of range/],
  ['s.xs[0.5];', /index 0.5 is out of range/],
  ['s.xs.push(1);', /w\.ts:2: .*has no "push"/],
  ['s.head.kee = 1;', /w\.ts:2: .*kee/],
  ['s.head.walk();', /w\.ts:2: thread \d: s\.head\.walk is not a function/],
  ['s.xs[0] = 2 ** 31;', /xs\[0\] \(i32\) cannot hold 2147483648/],
  ['s.n.value = 0.5;', /n \(i64\) cannot hold 0.5/],
  ['s.head.next = s.xs;', /head.next cannot point to xs/],
  ['const a = t.alloc(Node); t.free(a);\na.key;', /w\.ts:3: .*node\[0\].key is read after it was freed/],
  ['const a = t.alloc(Node); t.free(a); t.free(a);', /freed twice/],
  ['t.free(s.head);', /head did not come from alloc/],
  ["\nawait t.transaction('x', async () => {});", /w\.ts:3: .*must be synchronous/],
  ["await t.transaction('x', () => Promise.reject(1));", /w\.ts:2: .*must be synchronous/],
  ["await t.transaction('x', () => { t.transaction('y', () => {}); });", /use t\.nested/],
  ["await t.transaction('x', () => { t.barrier(); });", /t\.barrier cannot be used inside/],
  ['t.release(s.head);', /only be used inside a transaction/],
  ["t.transaction('x', () => {});\n", /w\.ts:2: t\.transaction needs an "await"/],
  [
    "while (s.n.value < 3)\nt.transaction('x', () => s.n.value++);",
    /w\.ts:3: t\.transaction needs an "await"/,
  ],
  ['t.barrier();\nawait t.yield();', /w\.ts:2: t\.barrier needs an "await"/],
  ["const f = async () => { await t.transaction('x', () => {}); };\nf();", /w\.ts:2: .*needs an "await"/],
  [
    "const f = async () => { await t.transaction('x', () => {}); };\nf(); f();",
    /w\.ts:2: .*needs an "await"/,
  ],
  ['\nwhile (s.n.value === 0);', /w\.ts:3: .*does not seem to end.*t\.yield/],
  ['\nwhile (s.n.value === 0) await t.yield();', /w\.ts:3: .*no thread changed the heap/],
  ["\nfor (;;) await t.transaction('x', () => s.n.value++);", /w\.ts:3: .*--max-events/],
  ['\nfor (;;) {}', /w\.ts:3: .*this loop does not seem to end/],
])('%j is reported with its place', async (body, message) => {
  const error = await run(body, { threads: 2, spinLimit: 1000, maxEvents: 5000 }).catch((e) => e);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test('mistakes outside the threads are reported with their place', async () => {
  const rest = "verify(s) {\nassert.equal(s.n.value, 1); } }); import assert from 'node:assert/strict';";
  await expect(run('', { rest })).rejects.toThrow(/w\.ts:4: verify failed: [^]*0 !== 1/);
  await expect(run('', { rest: 'verify: () => false' })).rejects.toThrow(/verify failed: it returned false/);
  await expect(run('', { rest: 'verfy() {}' })).rejects.toThrow(/Did you mean "verify"/);
  await expect(run('', { setup: "heap.array('a', 8, 1)" })).rejects.toThrow(
    /w\.ts:1: setup failed: .*heap type/,
  );
  await expect(run('', { rest: "}); import './gone.js';" })).rejects.toThrow(/w\.ts:3: Cannot find module/);
  await expect(run('', { rest: "}); import './b.js';", files: { 'b.ts': '\n}' } })).rejects.toThrow(
    /b\.ts:2: syntax/,
  );
  await expect(record('nowhere.ts')).rejects.toThrow('nowhere.ts: there is no such file.');
});

test('bad names and settings are usage errors', async () => {
  await expect(record('bnak')).rejects.toThrow(/Did you mean "bank"/);
  await expect(record('counter', { threads: 129 })).rejects.toThrow(UsageError);
  await expect(run('', { rest: 'options: { size: 4 }', set: { size: 'big' } })).rejects.toThrow(UsageError);
});
