import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { beforeAll, describe, expect, test } from 'vitest';
import { overallContenders, standingsOf } from '../../../src/analysis/overview/findings.js';
import { BUCKETS } from '../../../src/engine/buckets.js';
import { diff } from '../../../src/library/diff.js';
import { rank } from '../../../src/library/rank.js';
import { replay } from '../../../src/library/replay.js';
import { report } from '../../../src/library/report.js';
import { ratioInWords, verdict } from '../../../src/report/page/findings.js';
import { describeInBrowser, withPage } from '../../helpers/browser.js';
import { sandbox } from '../../helpers/cli.js';

const { dir, run, write } = sandbox();
const STUCK = 'requester-wins:fallback=none,backoff=none';
const MARKUP = '</script><img src=x onerror=alert(1)>"&';
const FORMULA = '=1+1';

/** Four threads update a hot line, and less often a line that they hold for long. */
function traceFile(name: string) {
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const update = (thread: number, site: string, address: number, symbol: string, gap: number) => [
    `${thread},begin,,20,${quoted(site)},`,
    `${thread},read,${address},1,a.c:1,${quoted(symbol)}`,
    `${thread},write,${address},${gap},a.c:2,${quoted(symbol)}`,
    `${thread},commit,,${gap},,`,
  ];
  const rows = [0, 1, 2, 3].flatMap((thread) => [
    ...Array.from({ length: 20 }, () => update(thread, FORMULA, 4096, MARKUP, 50)).flat(),
    `${thread},barrier,,0,,`,
    ...update(thread, MARKUP, 8192, 'slow', 90_000),
  ]);
  return write(name, ['thread,op,address,gap,site,symbol', ...rows].join('\n'));
}

const trace = traceFile('hot.csv');
const out = join(dir, 'page.html');
const figures = join(dir, 'figures');
const policy = ['logtm', 'overlaytm', 'conflict-predict'];
const csvOf = (name: string, folder = figures) =>
  parse(readFileSync(join(folder, `${name}.csv`)), { columns: true });

beforeAll(() => report(trace, { policy, out, figures, runs: 3 }), 60_000);

describe('findings', () => {
  const standings = (...all: number[][]) =>
    standingsOf(all.map((cycles, i) => ({ policy: 'abc'[i], cycles })))!;
  const words = (...all: number[][]) =>
    verdict(standings(...all), 'a', all[0].length).text.replace(/<.*?>/g, '');

  test('a winner is named with its lead', () => {
    expect(words([200, 400], [100, 200])).toBe('b wins: it is 2.00× as fast as a (2.00 to 2.00).');
  });

  test('a better mean within the noise does not win', () => {
    expect(words([100, 130, 90], [110, 95, 100])).toMatch(/^No clear winner: 3 seeds cannot tell b from a/);
  });

  test('beating the runner-up is not enough while a third is within the noise', () => {
    expect(words([100, 100, 100], [101, 101, 101], [90, 200, 95])).toMatch(/^No clear winner.* a from c/);
  });

  test('one seed names no winner', () => {
    expect(words([200], [100])).toBe('One seed cannot show a winner. In this run b is 2.00× as fast as a.');
  });

  test('a bound is not rounded to 1', () => {
    expect(ratioInWords({ mean: 1.01, low: 1.002, high: 1.018 })).toEqual(['1.010×', '1.002 to 1.018']);
  });

  test('over several traces, the mean is geometric and leaves out a policy that was stuck on one', () => {
    const entry = (spec: string, cycles?: number) => ({
      policy: { spec },
      runs: 1,
      ...(cycles ? { cycles: [cycles], replay: {} } : { stuck: {} }),
    });
    const traces = [{ entries: [entry('a', 2), entry('b', 1)] }, { entries: [entry('a', 8), entry('b')] }];
    expect(overallContenders({ traces, baseline: 0 })).toEqual([
      { policy: 'a', cycles: [expect.closeTo(4)], serializable: true },
    ]);
  });
});

test('the breakdown holds the numbers of replay, over the baseline', async () => {
  const [base, other] = await Promise.all(
    policy.slice(0, 2).map((each) => replay(trace, { policy: each, runs: 3 })),
  );
  const [first, second] = csvOf('breakdown');
  expect(Number(first.time)).toBe(1);
  expect(Number(second.time)).toBeCloseTo(other.cycles / base.cycles, 9);
  expect(Number(second.high)).toBeCloseTo(other.intervals!.cycles.high / base.cycles, 9);
  for (const name of BUCKETS)
    expect(Number(second[name])).toBeCloseTo(other.breakdown[name] / 4 / base.cycles, 9);
});

test('the heatmap adds up to the aborts, and its names are no formulas', async () => {
  const rows = csvOf('killers-hot-logtm');
  const { aborts } = await replay(trace, { policy: 'logtm', runs: 3 });
  expect(rows.reduce((sum, row) => sum + Number(row.aborts), 0)).toBeCloseTo(aborts);
  expect(rows.map((row) => row.killer).sort()).toEqual([`'${FORMULA}`, MARKUP]);
});

test('a baseline that livelocks is marked, and the others are still drawn', async () => {
  const folder = join(dir, 'stuck');
  const result = await report(trace, {
    policy: 'logtm',
    baseline: STUCK,
    runs: 1,
    out: join(dir, 'stuck.html'),
    figures: folder,
  });
  expect(result.failures).toEqual([expect.stringContaining('livelock with seed 1')]);
  expect(csvOf('breakdown', folder)).toMatchObject([
    { policy: STUCK, status: 'livelock', time: '' },
    { policy: 'logtm', baseline: 'logtm', time: '1', low: '' },
  ]);
});

test('bad requests are refused, and a file that is no report is kept', async () => {
  const mine = write('mine.html', '<p>mine');
  await expect(report(trace, { policy, out: mine })).rejects.toThrow('is not a report');
  expect(readFileSync(mine, 'utf8')).toBe('<p>mine');
  await expect(report(trace, { policy, out: trace })).rejects.toThrow('.html file');
  await expect(report(trace, { policy: ['tcc', 'tcc'], out })).rejects.toThrow('given twice');
  await expect(report([trace, trace], { policy, out })).rejects.toThrow('given twice');
  await expect(report(trace, { policy: [], out })).rejects.toThrow('needs --policy');
});

test('the command on the page makes the same page again, in reports/, on workers too', () => {
  const first = run('report', 'hot.csv', '--policy', 'tcc', '--runs', '2');
  expect(first).toMatchObject({ status: 0, stdout: 'reports/hot-tcc.html\n' });
  const page = readFileSync(join(dir, 'reports/hot-tcc.html'), 'utf8');
  const words = /class="command">trace (.*?)</.exec(page)![1].split(' ');
  expect(run(...words, '--jobs', '2', '--out', 'again.html').status).toBe(0);
  expect(readFileSync(join(dir, 'again.html'), 'utf8') === page).toBe(true);
});

describeInBrowser('the report', () => {
  test('opens with the speed-up that diff gives, and shows names as text', () =>
    withPage(out, async (page) => {
      const { speedup } = await diff(trace, { policy: policy.slice(0, 2), runs: 3 });
      expect(await page.locator('#time tbody tr').nth(1).innerText()).toContain(
        ratioInWords(speedup).join('\t'),
      );
      expect(await page.locator('#findings').innerText()).toMatch(/Under logtm, slow costs most/);
      await page.locator('.chooser').getByRole('button', { name: 'data' }).click();
      expect(await page.locator('.opener:visible').allInnerTexts()).toContain(MARKUP);
      expect(await page.locator('img').count()).toBe(0);
    }));

  test('sorts a ranking, opens a row, and changes policy', () =>
    withPage(out, async (page) => {
      await page.locator('.chooser').getByRole('button', { name: 'data' }).click();
      const ranking = page.locator('.ranking:visible');
      const keys = async (each: string, sort: 'aborts' | 'wasted') =>
        (await rank(trace, { policy: each, runs: 3, by: 'symbol', sort })).rows.map((row) => row.key);
      const shown = () => ranking.locator('.opener').allInnerTexts();
      expect(await shown()).toEqual([MARKUP, 'slow']);
      await ranking.getByRole('button', { name: 'wasted cycles' }).click();
      expect(await shown()).toEqual(await keys('logtm', 'wasted'));
      expect(await shown()).toEqual(['slow', MARKUP]);
      expect(await page.locator('.details:visible').count()).toBe(0);
      await ranking.locator('.opener').last().click();
      expect(await page.locator('.details:visible').innerText()).toMatch(
        /killers[^]*=1\+1[^]*victims[^]*a\.c:2 ← a\.c:/,
      );
      await page.locator('.chooser').getByRole('button', { name: 'overlaytm' }).click();
      const { total } = await rank(trace, { policy: 'overlaytm', runs: 3 });
      expect(parseFloat(await ranking.locator('.total td').nth(1).innerText())).toBeCloseTo(total.aborts, 0);
    }));

  test('saves what --figures writes, and every SVG is well-formed', () =>
    withPage(out, async (page) => {
      const saved = async (name: string) => {
        const [download] = await Promise.all([
          page.waitForEvent('download'),
          page.locator('#time').getByRole('button', { name }).click(),
        ]);
        return readFileSync(await download.path(), 'utf8');
      };
      expect(await saved('Save CSV')).toBe(readFileSync(join(figures, 'breakdown.csv'), 'utf8'));
      const files = readdirSync(figures).filter((name) => name.endsWith('.svg'));
      expect(files).toEqual(
        expect.arrayContaining(['retries-hot.svg', 'prediction-error-hot-conflict-predict-path-length.svg']),
      );
      for (const svg of [
        await saved('Save SVG'),
        ...files.map((name) => readFileSync(join(figures, name), 'utf8')),
      ]) {
        const faults = await page.evaluate(
          (text) =>
            new DOMParser().parseFromString(text, 'image/svg+xml').querySelectorAll('parsererror, img')
              .length,
          svg,
        );
        expect([faults, /NaN|undefined/.test(svg)]).toEqual([0, false]);
      }
    }));

  test('fits a phone', () =>
    withPage(
      out,
      async (page) => expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375),
      { width: 375, height: 700 },
    ));
});
