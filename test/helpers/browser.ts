import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { afterAll, describe, it } from 'vitest';
import { findChromium, launchChromium, NO_CHROMIUM } from '../../scripts/chromium.js';

let browser: Promise<Browser> | undefined;

/** A `describe` for tests that need Chromium. Without one it skips and says so, or fails under CI=true. */
export function describeInBrowser(name: string, body: () => void) {
  afterAll(async () => {
    await (await browser)?.close();
    browser = undefined;
  });
  if (findChromium()) return describe(name, body);
  if (process.env.CI === 'true') {
    return it(name, () => {
      throw new Error(NO_CHROMIUM);
    });
  }
  // Straight to the stream: reporters may hide what is logged by tests that do not fail.
  process.stderr.write(`Skipped the browser tests of "${name}". ${NO_CHROMIUM}\n`);
  return describe.skip(name, body);
}

/** Opens a file for `use`. Fails on any error in the page, and on any request for something else. */
export async function withPage<T>(
  file: string,
  use: (page: Page) => Promise<T>,
  viewport = { width: 1200, height: 900 },
): Promise<T> {
  const context = await (await (browser ??= launchChromium())).newContext({ viewport, offline: true });
  const url = pathToFileURL(file).href;
  const faults: string[] = [];
  try {
    const page = await context.newPage();
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => faults.push(`error: ${error.message}`));
    page.on('console', (message) => message.type() === 'error' && faults.push(`console: ${message.text()}`));
    page.on('websocket', (socket) => faults.push(`request: ${socket.url()}`));
    page.on('dialog', (dialog) => {
      faults.push(`dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });
    context.on('request', (request) => {
      if (request.url() !== url && !/^(data|blob):/.test(request.url()))
        faults.push(`request: ${request.url()}`);
    });
    await page.goto(url);
    const result = await use(page);
    // A round trip, so that what the last action set off has been reported.
    await page.evaluate(() => new Promise(requestAnimationFrame));
    if (faults.length === 0) return result;
  } catch (error) {
    if (faults.length === 0) throw error;
    faults.push(String(error));
  } finally {
    await context.close();
  }
  throw new Error(`The page misbehaved:\n${faults.join('\n')}`);
}
