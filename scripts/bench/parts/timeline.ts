/// <reference lib="dom" />
import { statSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { median } from 'simple-statistics';
import { observe } from '../../../dist/analysis/attribution/observe.js';
import { Names } from '../../../dist/analysis/common/names.js';
import { programFor } from '../../../dist/analysis/replay/run.js';
import { TimelineRecorder } from '../../../dist/analysis/timeline/timeline.js';
import { timelineSection, type TimelineView } from '../../../dist/report/page/timeline/section.js';
import type { Table } from '../../../dist/report/format/table.js';
import { OP_NAMES, type Trace } from '../../../dist/trace/events.js';
import { MemoryTrace } from '../../../dist/trace/memory.js';
import { launchChromium } from '../../chromium.js';
import { machine, type Context } from '../context.js';
import { tableOf, type Row } from '../measure.js';

export const summary = 'redrawing the timeline in Chromium, at 1,000 and 100,000 attempts or more';
export const quick = false;

const THREADS = 16;

/** Each transaction adds to one of 61 counters, so that some stall and some abort. */
function traceOf(transactions: number): Trace {
  const trace = new MemoryTrace('counters');
  for (let i = 0; i < transactions; i++) {
    const address = 0x10000 + 64 * ((Math.imul(i, 0x9e3779b1) >>> 8) % 61);
    for (const op of ['begin', 'read', 'write', 'commit'] as const) {
      const [at, size] = op === 'read' || op === 'write' ? [address, 8] : [0, 0];
      trace.add(i % THREADS, OP_NAMES.indexOf(op), at, 0, size, 40, trace.site(op), 0);
    }
  }
  return trace.finish();
}

/** Runs in the page. Callbacks of one frame run in order, so these two enclose the viewer's. */
async function redrawTimes([zooms, count]: number[]): Promise<number[]> {
  const press = (action: string): void =>
    (document.querySelector(`[data-action=${action}]`) as HTMLElement).click();
  const frame = (): Promise<number> =>
    new Promise((resolve) => requestAnimationFrame(() => resolve(performance.now())));
  press('all');
  for (let i = 0; i < zooms; i++) press('in');
  await frame();
  const times = [];
  for (let i = 0; i < count; i++) {
    const start = frame();
    press(i % 2 ? 'left' : 'right');
    const end = frame();
    times.push((await end) - (await start));
  }
  return times;
}

export async function run(context: Context): Promise<Table> {
  const policies = (await context.policies()).slice(0, 2);
  const browser = await launchChromium();
  const rows: Row[] = [];
  try {
    for (const transactions of [1000, 100_000]) {
      const trace = traceOf(transactions);
      const views = policies.map((policy) => {
        const [experiment, recorder] = [{ trace, policy, machine }, new TimelineRecorder()];
        observe(experiment, 1, recorder);
        return {
          trace: trace.name,
          policy: policy.spec,
          timeline: recorder.result(new Names(programFor(experiment))),
        };
      });
      const file = context.folder('timeline.html');
      writeFileSync(file, `<!doctype html><meta charset="utf-8">${timelineSection(views)}`);
      const page = await browser.newPage({ viewport: { width: 1200, height: 950 } });
      await page.goto(pathToFileURL(file).href);
      await page.waitForSelector('.timeline-stage[aria-busy=false]');
      const opened = await page.evaluate(() => performance.now());
      const redraw = async (zooms: number): Promise<number> =>
        median(await page.evaluate(redrawTimes, [zooms, 4 * context.rounds]));
      const [whole, zoomed] = [await redraw(0), await redraw(6)];
      const drawn = ({ timeline }: TimelineView): number =>
        timeline.lanes.reduce((sum, lane) => sum + lane.attempts.length / 6, 0);
      rows.push({
        attempts: views.map(drawn).join(' + '),
        'page MB': statSync(file).size / 1e6,
        'open ms': opened,
        'whole ms': whole,
        '64× ms': zoomed,
        'whole ÷ smallest': whole / Number(rows[0]?.['whole ms'] ?? whole),
      });
      await page.close();
    }
  } finally {
    await browser.close();
  }
  return tableOf(rows);
}
