import { describe, expect, test } from 'vitest';
import { elidedTrace } from '../../../src/analysis/advice/elided-trace.js';
import { exemptedTrace } from '../../../src/analysis/advice/exempted-trace.js';
import { paddedTrace } from '../../../src/analysis/advice/padded-trace.js';
import { programOf } from '../../../src/engine/program/program.js';
import { advise } from '../../../src/library/advise.js';
import { render } from '../../../src/report/format/render.js';
import { describeAdvice } from '../../../src/report/text/advise.js';
import { OP_NAMES, spelledOp } from '../../../src/trace/events.js';
import { addressOf, PLAIN_MACHINE, play, schedule } from '../../helpers/schedule.js';

const hex = (name) => `0x${addressOf(name).toString(16)}`;
const eventsOf = (trace, thread = 0) =>
  [...trace.batches(thread)].flatMap((batch) =>
    [...batch.op].map((_, i) => ({
      op: OP_NAMES[spelledOp(batch, i)],
      address: batch.address[2 * i + 1] * 2 ** 32 + batch.address[2 * i],
    })),
  );
/** With each symbol renamed. */
const named = (trace, rename) => ({ ...trace, symbols: trace.symbols.map((name) => name && rename(name)) });
const four = (text) => [1, 2, 3, 4].map((thread) => text(thread).repeat(8));
const asElided = (text) => text.replaceAll(/unlock\(\w+\)/g, ']').replaceAll('lock(', 'elide(');

async function advice(trace, options = {}) {
  const result = await advise(trace, { policy: 'requester-wins', runs: 3, ...options });
  const output = describeAdvice(result);
  return { ...result.elision!, text: render(output, 'table').replace(/\s+/g, ' '), csv: output.csv.rows };
}

describe('an edited trace', () => {
  test.for([
    ['lock(m) r(a) unlock(m) lock(n) unlock(n)', 'elide(m) r(a) ] lock(n) unlock(n)'],
    ['lock-shared(m) unlock(m) elide-shared(n) ]', 'elide-shared(m) ] lock-shared(n) unlock(n)'],
    ['elide(n) [ ] lock(m) unlock(m) ]', 'lock(n) [ ] elide(m) ] unlock(n)'],
    ['elide(n) suspend lock(m) resume unlock(m) ]', 'lock(n) work elide(m) work ] unlock(n)'],
    ['lock(m) lock(m) unlock(m) unlock(m)', 'elide(m) lock(m) unlock(m) ]'],
    ['lock(m) barrier unlock(m) lock(m) unlock(m)', 'lock(m) barrier unlock(m) elide(m) ]'],
    ['[ lock(m) unlock(m) elide(n) ] ]'],
    ['lock(m) lock(n) unlock(m) unlock(n)'],
    ['lock(n) lock(m) unlock(n) unlock(m)'],
    ['lock(m) signal(s) wait(s) unlock(m) lock(m)'],
  ])('elides m alone in %s', ([before, after = before]) => {
    expect(eventsOf(elidedTrace(schedule(before), [hex('m')]))).toEqual(eventsOf(schedule(after)));
  });

  test('moves a lock with its padded object, and no token', () => {
    const text =
      'lock(a+16) w(a+24) unlock(a+16) elide-shared(a+16) ] signal(a+16) signal(a+17) lock(a) unlock(a)';
    const trace = named(schedule(text), (name) => ({ a: 'other', 'a+24': 's[1].n' })[name] ?? 's[1].lock');
    const events = eventsOf(paddedTrace(trace, { symbol: 's[*]', address: null }, 64));
    const [moved, a] = [2 ** 32, addressOf('a')];
    expect(events.map(({ address }) => address)).toEqual([
      moved,
      moved + 8,
      moved,
      moved,
      0,
      a + 16,
      a + 17,
      a,
      a,
    ]);
    expect(events.map(({ op }) => op)).toEqual(eventsOf(trace).map(({ op }) => op));
  });

  test("keeps a padded line's locks apart, and clear of a lock that stays", () => {
    const trace = schedule('lock(a) lock(a+8) lock(0x100000000) w(a+16)');
    const lines = eventsOf(paddedTrace(trace, { symbol: null, address: hex('a') }, 64)).map(({ address }) =>
      Math.floor(address / 64),
    );
    expect(new Set(lines).size).toBe(4);
  });

  test("ignores conflicts on a lock's line, and keeps the lock and the waits", () => {
    const ignoring = (...threads) =>
      exemptedTrace(programOf(schedule(...threads), PLAIN_MACHINE), { symbol: 'm+8', address: null });
    const section = 'elide(m) r(m+8) 1000 w(m+8) ]';
    expect(play('requester-wins', [section, section]).aborts).toBeGreaterThan(0);
    expect(play('requester-wins', ignoring(section, section)).aborts).toBe(0);
    expect(play('lock', ignoring(section, section)).waiting!.locks).toBeGreaterThan(1000);
    expect(play('logtm', ignoring(`${section} signal(t)`, `wait(t) ${section}`)).cycles).toBeGreaterThan(
      2000,
    );
  });
});

describe('advice on locks', () => {
  const mixed = four((t) => `lock(m) w(0x${t}0080) 2000 unlock(m) lock(n) r(a) 50 w(a) unlock(n) `);

  test('is the same from either recording', async () => {
    const [locked, elided] = [
      await advice(schedule(...mixed)),
      await advice(schedule(...mixed.map(asElided))),
    ];
    expect(locked.locks.map(({ symbol }) => symbol)).toEqual(['m', 'n']);
    expect(locked.locks[0].effect!.saving.low).toBeGreaterThan(0.5);
    expect(Math.abs(locked.locks[1].effect!.saving.mean)).toBeLessThan(0.05);
    expect(elided.locks.map(({ effect }) => effect)).toEqual(locked.locks.map(({ effect }) => effect));
    expect([locked.baseline!.asRecorded, elided.baseline!.asRecorded]).toEqual([true, false]);
    expect(locked.text).toContain("The baseline takes each of the program's own locks");
    expect(locked.text).not.toContain('no transactions');
    expect(locked.csv.map(({ change }) => change)).toEqual(['elide', 'elide', 'elide-all']);
  });

  test('tries the locks with most waiting, and counts the rest', async () => {
    expect(await advice(schedule(...mixed), { top: 1 })).toMatchObject({
      locks: [{ symbol: 'm' }],
      all: { locks: 2 },
      untried: { groups: 1 },
    });
  });

  test('finds no gain with a lock for each thread, and takes their array as one', async () => {
    const trace = schedule(...four((t) => `lock(0x${t}0040) w(0x${t}0080) 2000 unlock(0x${t}0040) `));
    const { locks, text } = await advice(
      named(trace, (name) => `own[${name[2]}].${name.endsWith('40') ? 'lock' : 'n'}`),
    );
    expect(locks).toMatchObject([{ symbol: 'own[*].lock', locks: 4, sections: 32, contended: false }]);
    expect(locks[0].effect!.saving.mean).toBeCloseTo(0, 2);
    expect(text).toContain('gains no concurrency');
  });

  test("does not say so of a thread's own lock around a contended one", async () => {
    const trace = schedule(...four((t) => `lock(0x${t}0040) lock(m) 500 unlock(m) unlock(0x${t}0040) `));
    expect((await advice(trace)).text).not.toContain('gains no concurrency');
  });

  test('shows a loss, and sections that cannot be transactions', async () => {
    const trace = schedule(
      ...four(() => 'lock(m) 2000 syscall unlock(m) barrier lock-shared(n) barrier unlock(n) '),
    );
    const { locks, text } = await advice(trace);
    expect(locks).toMatchObject([
      { symbol: 'm', withSyscall: 32 },
      { symbol: 'n', effect: null, obstacles: { barrier: 32 } },
    ]);
    expect(text).toContain('Eliding m would be a loss');
    expect(text).toContain('No section of n can be a transaction: 32 with a barrier inside.');
  });

  test('says so if the locks deadlock once they are taken', async () => {
    const { baseline, text } = await advice(
      schedule('elide(m) 900 elide(n) ] ]', 'elide(n) 900 elide(m) ] ]'),
    );
    expect(baseline).toBeNull();
    expect(text).toContain('a deadlock with seed 1');
  });

  test('is absent without locks', async () => {
    expect(await advise(schedule('[ w(a) ] signal(t)'), { policy: 'logtm' })).not.toHaveProperty('elision');
  });
});
