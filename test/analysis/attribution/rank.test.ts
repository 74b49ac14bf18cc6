import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { RANK_KEYS } from '../../../src/analysis/attribution/rank-keys.js';
import { foldSymbol } from '../../../src/analysis/attribution/rank.js';
import { abortLog } from '../../../src/library/abort-log.js';
import { compound, rank } from '../../../src/library/rank.js';
import { replay } from '../../../src/library/replay.js';
import { sandbox } from '../../helpers/cli.js';
import { schedule } from '../../helpers/schedule.js';

// Both read a and then write it. The older stalls on the younger, which aborts once.
const increments = schedule('[old r(a) 2000 w(a) ]', '100 [young 500 r(a) 4000 w(a) ]');
// Lines 64 KB apart share a set. The scan overflows it and takes the lock, which aborts the bystander.
const overflow = schedule('[scan w(0x400000*20:65536) ]', '[bystander r(b) 50000 ]');
const busy = schedule(
  ...[0, 1, 2, 3].map((t) => `[x r(a) 50 w(b+${8 * t}) w(a) ] w(c) [y r(c) r(b) 90 w(c) ] `.repeat(8)),
);

describe('rank', () => {
  it.each(['logtm', 'requester-wins', 'tcc', 'overlaytm', 'si-tm'])(
    'adds up to the run under %s',
    async (policy) => {
      const { aborts, breakdown } = await replay(busy, { policy, runs: 2 });
      expect(aborts).toBeGreaterThan(0);
      for (const by of RANK_KEYS) {
        const { rows } = await rank(busy, { policy, by, top: 1, runs: 2 });
        const sums = ['aborts', 'wastedCycles', 'stallCycles'].map((key) =>
          rows.reduce((sum, row) => sum + row[key], 0),
        );
        expect(sums).toEqual([aborts, breakdown.bad, breakdown.stall]);
        expect(rows.at(-1)!.cumulativeShare).toBe(1);
      }
    },
  );

  it('charges an abort to its victim and a stall to the one that waits', async () => {
    const { rows } = await rank(increments, { policy: 'logtm', by: 'pair' });
    expect(rows[0]).toMatchObject({ key: 'young ← old', aborts: 1, compound: 1, share: 1 });
    expect(rows[1]).toMatchObject({ key: 'old ← young', aborts: 0 });
    expect(rows[1].stallCycles).toBeGreaterThan(1500);
  });

  it('names the set that overflowed, and traces the lock to it', async () => {
    const options = { policy: 'requester-wins' };
    const { rows, overflows } = await rank(overflow, { ...options, by: 'cause' });
    expect(rows.map(({ key }) => key).sort()).toEqual(['capacity', 'fallback-lock ← capacity']);
    expect(overflows).toMatchObject([{ set: 0, aborts: 1 }]);
    expect(overflows[0].lines.map(({ address }) => address)).toEqual(
      [0, 1, 2, 3, 4].map((i) => `0x4${i}0000`),
    );
    expect((await rank(overflow, { ...options, by: 'symbol' })).rows).toMatchObject([
      { key: '0x400000', aborts: 2, byLock: 1 },
    ]);
  });

  it('folds indices and nothing else', () => {
    expect(foldSymbol('grid2[3][14].x1')).toBe('grid2[*][*].x1');
  });
});

describe('compound', () => {
  it('calls a stall futile only if its holder aborts', async () => {
    const blind = schedule('[ w(a) 3000 ]', '1000 [ w(a) ]');
    const [first, second] = await compound([increments, blind]);
    expect(first).toMatchObject({ aborts: 1, compoundShare: 1, otherCompound: 0 });
    expect(first.ranking).toEqual([{ transaction: 'young', address: '0x10000', symbol: 'a', aborts: 1 }]);
    const { rows } = await rank(increments, { policy: 'logtm', by: 'transaction' });
    expect(first.futileStallCycles).toBe(rows.find(({ key }) => key === 'old')!.stallCycles);
    expect(second).toMatchObject({ compoundShare: null, futileStallCycles: 0 });
    expect(second.stallCycles).toBeGreaterThan(0);
  });
});

describe('the abort log', () => {
  it('reads back in Polars, over several batches', async () => {
    const out = join(sandbox().dir, 'log.arrow');
    const rows = [];
    await abortLog(busy, { policy: 'requester-wins', runs: 100, out, onAbort: (row) => rows.push(row) });
    expect(rows.length).toBeGreaterThan(8192);
    const frame = pl.readIPC(readFileSync(out));
    expect(frame.height).toBe(rows.length);
    for (const key of Object.keys(rows[0])) {
      const read = [...frame.getColumn(key)].map((cell) => (typeof cell === 'bigint' ? Number(cell) : cell));
      expect(read).toEqual(rows.map((row) => row[key]));
    }
  });

  it('has its columns even with no aborts', async () => {
    const out = join(sandbox().dir, 'log.arrow');
    await abortLog(increments, { policy: 'lock', out });
    expect(pl.readIPC(readFileSync(out)).shape).toEqual({ height: 0, width: 18 });
  });

  it('keeps an existing file until a forced log is complete', async () => {
    const { dir, write } = sandbox();
    const options = { policy: 'logtm', out: write('log.csv', 'mine') };
    await expect(abortLog(increments, options)).rejects.toThrow('--force');
    const onAbort = () => {
      throw new Error('stop');
    };
    await expect(abortLog(increments, { ...options, force: true, onAbort })).rejects.toThrow('stop');
    expect([readdirSync(dir), readFileSync(options.out, 'utf8')]).toEqual([['log.csv'], 'mine']);
    await abortLog(increments, { ...options, force: true });
    expect(readFileSync(options.out, 'utf8')).toMatch(
      /\n1,\d+,1,0,young,old,[\w-]+,,0x10000,a,a,w\(a\),.*,true,true,,\n$/,
    );
  });
});
