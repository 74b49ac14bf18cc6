import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { resolvePolicy } from '../../src/policies/resolve.js';
import { sandbox } from '../helpers/cli.js';
import { play } from '../helpers/schedule.js';

const page = readFileSync(new URL('../../docs/guides/writing-policies.md', import.meta.url), 'utf8');
const EXAMPLE = /```ts\n(.*?)```/s.exec(page)![1];
const CROSSED = ['[ r(a) 1000 w(a) ]', '300 [ r(a) 1000 w(a) ]'];

const box = sandbox();
const karma = box.write('karma.ts', EXAMPLE);

/** A policy whose given lines start at line 3 of mine.ts. */
function mine(lines: string, head = `name: 'mine', extends: 'logtm',`) {
  const text = `import { definePolicy, integer } from 'htm-trace';\nexport default definePolicy({ ${head}\n${lines}\n});`;
  return resolvePolicy(box.write('mine.ts', text));
}

describe('the example in the docs', { timeout: 60_000 }, () => {
  test('is short, and lets a younger transaction that has lost work win', async () => {
    expect(EXAMPLE.split('\n').length).toBeLessThan(40);
    const threads = ['[ 2000 w(a) 5000 ]', '10 [ r(a) r(b) r(c) 3000 ]'];
    const eager = play(await resolvePolicy(`${karma}:step=1,backoff=exponential`), threads);
    expect(eager).toMatchObject({ counters: { upsets: 1 }, abortsByThread: [1, 1] });
    const policy = await resolvePolicy(`${karma}:backoff=exponential`);
    const run = play(policy, threads);
    expect(run).toMatchObject({
      counters: { upsets: 0 },
      abortsByThread: [0, 1],
      check: { serializable: true },
    });
    expect(play(policy, threads, { shortcuts: false })).toEqual(run);
  });

  test('runs from the command line, combined, and the same on worker threads', () => {
    box.run('record', 'counter', '--threads', '4');
    expect(box.json('policies', './karma.ts').options[0]).toMatchObject({ name: 'step', default: 8 });
    const spec = 'logtm-se+./karma.ts:step=1';
    const replay = (jobs) => box.json('replay', '--policy', spec, '--check', '--runs', '2', '--jobs', jobs);
    const result = replay('1');
    expect(result).toMatchObject({ policy: { name: 'logtm-se+karma', spec }, check: { serializable: true } });
    expect(result.counters.upsets).toBeGreaterThan(0);
    expect(replay('2')).toEqual(result);
  });
});

test('the checker catches a policy that ignores conflicts', async () => {
  expect(play(await mine('resolve() {}'), CROSSED).check.serializable).toBe(false);
});

test('a policy that always refuses ends in a deadlock report', async () => {
  const policy = await mine('resolve: (c) => c.holders.forEach(c.refuse)');
  expect(() => play(policy, CROSSED)).toThrow(/deadlock.*thread 0 in tx waits for thread 1/s);
});

test('resolve sees every try, and can abort the requester', async () => {
  const policy = await mine(`setup: () => ({ tries: 0 }), counters: (s) => s, backoff: () => 9000,
    resolve(c, s) { if (++s.tries < 5) c.refuse(c.holders[0]); else c.abortRequester(c.holders[0]); }`);
  expect(play(policy, ['[ w(a) 5000 ]', '500 [ r(a) ]'])).toMatchObject({
    nacks: 4,
    abortsByThread: [0, 1],
    breakdown: { backoff: 9000 },
  });
});

test('a predictor and a scheduler each avoid the abort that logtm has', async () => {
  expect(play('logtm', CROSSED).aborts).toBeGreaterThan(0);
  expect(play(await mine('expectsWrite: () => true'), CROSSED).aborts).toBe(0);
  const alone = await mine(`setup: () => ({ running: 0, firsts: 0 }), mayBegin: (_, s) => s.running === 0,
    onBegin: (_, s) => s.running++, onCommit: (_, s) => s.running--, onFirstAccess: (_, s) => s.firsts++,
    counters: (s) => s`);
  expect(play(alone, CROSSED)).toMatchObject({ aborts: 0, nacks: 0, counters: { firsts: 4 } });
});

test('the digest follows the file and what it imports', async () => {
  const file = box.write('a.ts', `import { name } from './b.ts'; export default { name, extends: 'tcc' };`);
  const digestWith = async (name) => {
    box.write('b.ts', `export const name = '${name}';`);
    return (await resolvePolicy(file)).digest;
  };
  const first = await digestWith('x');
  expect(await digestWith('y')).not.toBe(first);
  expect(await digestWith('x')).toBe(first);
  expect((await resolvePolicy('tcc')).digest).toBeUndefined();
});

test.for([
  ['resolve( {', /mine.ts:\d: syntax error/],
  ['resolv() {}', /mine.ts:3: a policy has no "resolv".*resolve/],
  ['backoff: 3', /mine.ts:3: "backoff" must be a function/],
  ['options: {\nn: 3 }', /mine.ts:4: option "n" needs a declaration/],
  ['options: { n: integer(-1) }', /mine.ts:3: option "n" cannot be -1/],
  ['options: { retries: integer(1) }', /mine.ts:3: logtm already has an option "retries"/],
  ['defaults: { retries: -1 }', /mine.ts:3: logtm: retries cannot be "-1"/],
  [`extends: 'logtn'`, /mine.ts:3: there is no policy "logtn"/, `name: 'mine',`],
  [`name: 'tcc'`, /mine.ts:3: "tcc" is the name of a built-in/, `extends: 'tcc',`],
  ['resolve() {}', /mine.ts:3: resolve would never be called/, `name: 'mine', extends: 'tcc',`],
  ['setup() {\nnothing(); }', /mine.ts:4: in setup, at cycle 0: nothing is not defined/],
  ['resolve(c) {\nc.refuse(c.requester); }', /mine.ts:4: in resolve, .* one of the conflict's holders/],
  ['resolve: (c) => c.abortHolder(c.holders[0]),\nonAbort() { throw 1; }', /^\S*mine.ts:4: in onAbort/],
  ['async resolve() { throw 1; }', /mine.ts:3: resolve cannot be asynchronous/],
  ['backoff: () => NaN', /mine.ts:3: backoff returned NaN/],
  ['mayBegin() {}', /mine.ts:3: mayBegin returned undefined/],
  ['counters: () => ({ a: 1 / 0 })', /mine.ts:3: counters returned/],
])('the mistake in %s is reported with its line', async ([lines, message, head]) => {
  await expect(mine(lines, head).then((policy) => play(policy, CROSSED))).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});

test("a policy sees another attempt's sets as they are at that cycle", async () => {
  const policy = await mine(`resolve(conflict) {
    const [holder] = conflict.holders;
    throw new Error(\`read \${holder.linesRead}, wrote \${holder.linesWritten}\`);
  }`);
  // Every access of the transaction hits, so its core runs ahead of the conflict at cycle 2000.
  const holder = 'w(a) r(b) r(c) w(d) [ w(a) 100 r(b) 5000 r(c) w(d) 100 ]';
  expect(() => play(policy, [holder, '2000 r(a)'], { check: false })).toThrow('read 1, wrote 1');
});
