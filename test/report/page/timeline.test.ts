import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { timelineSection } from '../../../src/report/page/timeline/section.js';
import { BUCKET_COLOURS } from '../../../src/report/figures/palette.js';
import { describeInBrowser, withPage } from '../../helpers/browser.js';
import { sandbox } from '../../helpers/cli.js';
import { experimentFor, recorded, traceEventsOf } from '../../helpers/timeline.js';

const THREADS = ['[slow r(a) 1000 ]', '500 [fast w(a) ]'];
const POLICIES = ['requester-wins', 'logtm'];
const viewOf = (policy: string, threads = THREADS, limit?: number) => ({
  trace: 'pair',
  policy,
  timeline: recorded(experimentFor(policy, threads), limit).timeline,
});
const views = POLICIES.map((policy) => viewOf(policy));
const cycles = Math.max(...views.map(({ timeline }) => timeline.cycles));

const { write } = sandbox();
const fileOf = (shown) =>
  write('page.html', `<!doctype html><meta charset="utf-8">${timelineSection(shown)}`);
const drawn = (page: Page) => page.waitForSelector('.timeline-stage[aria-busy=false]');

async function textOf(page: Page, part: string) {
  await drawn(page);
  return page.innerText(`.timeline-${part}`);
}

const rangeOf = async (page: Page) =>
  (await textOf(page, 'range')).replaceAll(',', '').match(/\d+/g)!.map(Number);

/** Points at a cycle of the whole range, and returns the colour there. */
async function point(page: Page, chart: number, thread: number, time: number) {
  await drawn(page);
  const canvas = page.locator('canvas').nth(chart);
  const box = (await canvas.boundingBox())!;
  const [x, y] = [30 + ((box.width - 30) * time) / cycles, 22 + 34 * thread + 29];
  await page.mouse.move(box.x + x, box.y + y);
  const rgb = await canvas.evaluate(
    (own: HTMLCanvasElement, [x, y]) => [...own.getContext('2d')!.getImageData(x, y, 1, 1).data],
    [x, y],
  );
  return `#${Buffer.from(rgb.slice(0, 3)).toString('hex')}`;
}

describeInBrowser('the timeline', () => {
  it('draws two policies on one axis, and says who killed and who stalled', () =>
    withPage(fileOf(views), async (page) => {
      expect(await point(page, 0, 0, 480)).toBe(BUCKET_COLOURS.bad);
      expect(await textOf(page, 'tip')).toMatch(
        /aborted at cycle 537[^]*Killed by thread 1 in fast[^]*on a, line 0x10000/,
      );
      expect(await point(page, 1, 1, 480)).toBe(BUCKET_COLOURS.nonTransactional);
      expect(await point(page, 1, 1, 520)).toBe(BUCKET_COLOURS.stall);
      expect(await textOf(page, 'tip')).toContain('Stalled by thread 0 in slow');
    }));

  it('zooms and pans by buttons, keys and mouse', () =>
    withPage(fileOf(views), async (page) => {
      const expectRange = async (from: number, to: number) => {
        const shown = await rangeOf(page);
        [from, to].forEach((share, i) => expect(Math.abs(shown[i] - share * cycles)).toBeLessThan(4));
      };
      await expectRange(0, 1);
      await page.getByLabel('Zoom in').click();
      await expectRange(0.25, 0.75);
      await page.press('.timeline-stage', 'ArrowRight');
      await expectRange(0.375, 0.875);
      await page.keyboard.press('0');
      await point(page, 0, 0, 0.2 * cycles);
      await page.mouse.wheel(0, -200);
      await expect.poll(async () => (await rangeOf(page))[0], { timeout: 30_000 }).toBeGreaterThan(0);
      await expectRange(0.1, 0.6);
      await page.mouse.down();
      await point(page, 0, 0, 0.1 * cycles);
      await page.mouse.up();
      await expectRange(0.15, 0.65);
      await page.keyboard.press('n');
      expect(await textOf(page, 'tip')).toContain('Killed by thread 1');
    }));

  it('saves the events that the command writes', () =>
    withPage(fileOf(views), async (page) => {
      await drawn(page);
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByText('Save for Perfetto').click(),
      ]);
      const lines = (events) =>
        events.map((event) => JSON.stringify({ ...event, bind_id: undefined })).sort();
      const expected = traceEventsOf(...POLICIES.map((policy) => experimentFor(policy, THREADS)));
      expect(lines(JSON.parse(readFileSync(await download.path(), 'utf8')).traceEvents)).toEqual(
        lines(expected),
      );
    }));

  it('keeps names as text, fits a narrow screen, and says where it stopped', () => {
    const name = `</script><!--"'><img/src=x/onerror=alert(1)>&amp;${'long'.repeat(40)}`;
    const hostile = {
      ...viewOf('requester-wins', [`[${name} r(a) 1000 ]`, `500 [${name} w(a) ]`]),
      trace: name,
      policy: name,
    };
    const use = async (page: Page) => {
      await drawn(page);
      await page.getByText('Next abort', { exact: true }).click();
      expect(await textOf(page, 'tip')).toContain(`Killed by thread 1 in ${name}`);
      expect(await page.innerText('.timeline-stage b')).toBe(name);
      expect(await page.locator('img').count()).toBe(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
      await page.selectOption('.timeline-trace', 'pair');
      expect(await textOf(page, 'stage')).toMatch(/^logtm[^]*drawn up to cycle/);
    };
    return withPage(fileOf([hostile, viewOf('logtm', THREADS, 1)]), use, { width: 360, height: 700 });
  });

  it.each([
    ['<script>throw new Error("broken")</script>', 'error: broken'],
    ['<img src="missing.png">', 'request: file:'],
  ])('is tested by a helper that refuses %s', async (html, fault) => {
    await expect(withPage(write('bad.html', html), async () => {})).rejects.toThrow(fault);
  });
});
