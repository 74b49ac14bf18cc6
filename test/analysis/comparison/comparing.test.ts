import { describe, expect, test } from 'vitest';
import { standingsOf } from '../../../src/analysis/overview/findings.js';
import { paddedTrace } from '../../../src/analysis/advice/padded-trace.js';
import { pairedRatio } from '../../../src/analysis/common/statistics.js';
import { objectOf, partingsOf } from '../../../src/analysis/common/symbol-paths.js';
import { record } from '../../../src/index.js';
import { advise } from '../../../src/library/advise.js';
import { diff } from '../../../src/library/diff.js';
import { replay } from '../../../src/library/replay.js';
import { describeAdvice } from '../../../src/report/text/advise.js';
import { describeDiff } from '../../../src/report/text/diff.js';
import { verdict } from '../../../src/report/page/findings.js';
import { sandbox } from '../../helpers/cli.js';
import { PLAIN_MACHINE, schedule } from '../../helpers/schedule.js';
import { eventsOf, run as recordSource } from '../../record/helpers.js';

const box = sandbox();
const PLAIN = { ...PLAIN_MACHINE, name: undefined };
const plain = box.write('plain.json', JSON.stringify(PLAIN));
const slow = box.write('slow.json', JSON.stringify({ ...PLAIN, memory: { latency: 300, jitter: 0 } }));
const textOf = (output) => output.blocks.filter((block) => typeof block === 'string').join('\n');
const REGION = 2 ** 32;

describe('diff', () => {
  test('ratios are paired, and averaged geometrically', () => {
    expect(pairedRatio([20, 2000], [10, 1000])).toEqual({ mean: 2, low: 2, high: 2 });
    // Ratios 1, 2 and 4: the logarithms to base 2 have mean 1 and deviation 1, and t is 4.3027.
    const { mean, high } = pairedRatio([1, 2, 4], [1, 1, 1]);
    expect(mean).toBeCloseTo(2);
    expect(Math.log2(high)).toBeCloseTo(1 + 4.3027 / Math.sqrt(3), 3);
  });

  test('one miss on two machines takes 346 and 146 cycles', async () => {
    const options = { policy: 'logtm', machine: [slow, plain] };
    const result = await diff(schedule('r(a)'), options);
    expect(result).toMatchObject({ runs: 5, significant: true, speedup: { mean: 346 / 146 } });
    expect(textOf(describeDiff(result))).toContain('200 fewer cycles outside transactions');
    expect(describeDiff(result).csv.rows[0]).toMatchObject({ low: 346 / 146 });
    const once = await diff(schedule('r(a)'), { ...options, runs: 1 });
    expect(once.significant).toBe(false);
    expect(describeDiff(once).csv.rows[0]).toMatchObject({ mean: 346 / 146, low: null, high: null });
  });

  test('addresses and transactions add up to the wasted and stall cycles', async () => {
    const trace = await record('bank', { threads: 4, set: { operations: 100 } });
    const result = await diff(trace, { policy: ['logtm', 'overlaytm'], runs: 2 });
    for (const side of ['a', 'b']) {
      const { bad, stall } = result[side].breakdown;
      expect(bad).toBeGreaterThan(0);
      for (const rows of [result.addresses, result.transactions])
        expect(rows.reduce((sum, row) => sum + row[side], 0)).toBe(bad + stall);
    }
  });

  test('two traces are compared by symbol and transaction', async () => {
    const before = schedule('[put w(a) 1000 ]', '200 [put w(a) 1000 ]');
    const after = schedule('[put w(b) 1000 ]', '200 [put w(c) 1000 ]');
    const result = await diff([before, after], { policy: 'logtm', machine: plain });
    expect(result).toMatchObject({ addresses: [], notes: [], symbols: [{ symbol: 'a', b: 0 }] });
    expect(result.transactions).toMatchObject([{ transaction: 'put', a: result.a.breakdown.stall }]);
    expect(textOf(describeDiff(result))).toContain('It gains most on a.');
    const less = await diff([before, schedule('[put w(a) ]')], { policy: 'logtm' });
    expect(less.notes.join()).toContain('A has 2 and B has 1');
    await expect(diff([before, after, after], { policy: 'logtm' })).rejects.toThrow('two sides');
  });

  test('a history that is not serializable is named in the sentence of the verdict', async () => {
    const trace = schedule('[ w(a) 1000 ]', '200 [ w(a) 1000 ]');
    const check = { serializable: false };
    const result = await diff(trace, { policy: 'logtm', machine: [slow, plain] });
    expect(textOf(describeDiff({ ...result, b: { ...result.b, check } }))).toContain(
      "faster, but B's history is not serializable",
    );
    const advice = await advise(trace, { policy: 'logtm', machine: plain });
    expect(textOf(describeAdvice({ ...advice, check }))).toMatch(/upper bound, but .* not serializable/);
    const standings = standingsOf([
      { policy: 'mine', cycles: [1, 1], ...check },
      { policy: 'logtm', cycles: [2, 2] },
    ]);
    expect(verdict(standings, 'logtm', 2).text).toMatch(/^No valid winner: .* not serializable/);
  });

  test.each([[['logtm']], [['logtm', 'logtm', 'logtm']]])('%j is not two sides', async (policy) => {
    await expect(diff(schedule('r(a)'), { policy })).rejects.toThrow('two sides');
  });
});

describe('edits', () => {
  const places = (trace, thread = 0) => eventsOf(trace, thread).map((e) => [e.address, e.size, e.gap]);

  test('padding goes where two symbols part', () => {
    expect(partingsOf('s[1].hits', 's[2].misses')).toEqual(['s[*]']);
    expect(partingsOf('s[1].hits', 's[1].misses')).toEqual(['s[*].hits', 's[*].misses']);
    expect(objectOf('s[*]', 's[12].hits')).toBe('s[12]');
    expect(objectOf('s.hit', 's.hits')).toBeUndefined();
  });

  test('an access that spans a padded symbol is split', () => {
    const edit = { symbol: 'a+8', address: null } as const;
    expect(places(paddedTrace(schedule('w(a+8) 7 r(a/24)'), edit, 64))).toEqual([
      [REGION, 8, 0],
      [0x10000, 8, 7],
      [REGION, 8, 0],
      [0x10010, 8, 0],
    ]);
  });

  test('data moves with its releases, to where the trace has none', () => {
    const trace = schedule('[ r(a+8) release(a+8) ] r(0x100000000)');
    const moved = places(paddedTrace(trace, { symbol: null, address: '0x10000' }, 64));
    expect(moved.map(([address]) => address)).toEqual([0, 2 * REGION, 2 * REGION, 0, REGION]);
  });
});

describe('advise', () => {
  const options = { policy: 'logtm', machine: plain };

  test('without symbols, a falsely shared line is padded by address', async () => {
    const trace = { ...schedule('[ w(a) 1000 ]', '200 [ w(a+8) 1000 ]'), symbols: [''] };
    const { advice } = await advise(trace, options);
    const apart = await replay(schedule('[ w(a) 1000 ]', '200 [ w(b) 1000 ]'), options);
    expect(advice).toMatchObject([{ change: 'pad', address: '0x10000', cycles: apart.cycles }]);
  });

  test('true sharing gets an upper bound, and no sharing gets no advice', async () => {
    const result = await advise(schedule('[ w(a) 1000 ]', '200 [ w(a) 1000 ]'), options);
    expect(result.advice).toMatchObject([{ change: 'privatize', symbol: 'a', significant: true }]);
    expect(textOf(describeAdvice(result))).toContain('as an upper bound');
    expect((await advise(schedule('[ w(a) ]', '[ w(b) ]'), options)).advice).toEqual([]);
  });

  test('one seed leaves the bounds of a saving empty', async () => {
    const result = await advise(schedule('[ w(a) 1000 ]', '200 [ w(a) 1000 ]'), { ...options, runs: 1 });
    expect(describeAdvice(result).csv.rows).toMatchObject([{ savingLow: null, savingHigh: null }]);
  });

  test('ignoring conflicts adds no miss, and padding that does says so', async () => {
    const onSlow = { ...options, machine: slow };
    const [ignored] = (await advise(schedule('[ w(a) 40 ]', '300 [ w(a) ]'), onSlow)).advice;
    expect(ignored.growth.l1Misses).toBe(0);
    expect(ignored.saving.mean).toBeGreaterThanOrEqual(0);
    const padded = await advise(schedule('[ w(a) 40 ]', '300 [ w(a+8) w(a+16) ]'), onSlow);
    expect(textOf(describeAdvice(padded))).toMatch(
      /be a loss: .* With 1 more L1 miss and 1 more miss to memory, .* in attempts that commit/,
    );
  });

  test('padding the accounts and recording again gains what was predicted', async () => {
    const set = { operations: 200, audits: 0, hot: 0, accounts: 32 };
    const before = await record('bank', { threads: 8, set });
    const after = await record('bank', { threads: 8, set: { ...set, padded: true } });
    const { advice, cycles } = await advise(before, { policy: 'logtm', top: 2 });
    const padding = advice.find((row) => row.change === 'pad');
    expect(padding).toMatchObject({ symbol: 'accounts[*]', significant: true });
    const measured = 1 - (await replay(after, { policy: 'logtm', runs: 5 })).cycles / cycles;
    expect(measured).toBeGreaterThan(0.1);
    expect(Math.abs(padding.saving.mean - measured)).toBeLessThan(0.02);
  });

  test('so does padding one field', async () => {
    const recording = (type) =>
      recordSource(
        `for (let i = 0; i < 100; i++) {
          await t.transaction('count', () => { s[t.id ? 'hits' : 'misses'] += 1; t.work(50); });
          t.work(t.random(100));
        }`,
        { threads: 2, setup: `heap.struct('stats', struct('stats', { hits: ${type}, misses: i64 }))` },
      );
    const { advice, cycles } = await advise(await recording('i64'), { policy: 'logtm' });
    const measured =
      1 - (await replay(await recording('padded(i64)'), { policy: 'logtm', runs: 5 })).cycles / cycles;
    expect(measured).toBeGreaterThan(0.1);
    expect(advice.find((row) => row.symbol === 'stats.hits').saving.mean).toBeCloseTo(measured, 2);
  });

  test('worker threads give the same bytes', async () => {
    await record('bank', { threads: 4, set: { operations: 50 }, out: `${box.dir}/t` });
    const run = (jobs) => box.json('advise', 't', '--policy', 'logtm', '--runs', '2', '--jobs', jobs);
    expect(run('2')).toEqual(run('1'));
  });
});
