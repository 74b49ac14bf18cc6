import { once } from 'node:events';
import { createRequire } from 'node:module';
import { relative } from 'node:path';
import type { SingleBar } from 'cli-progress';
import { render } from '../report/format/render.js';
import type { Format, Output } from '../report/format/table.js';
import { printable, printableLines, screenWidth } from '../report/format/text.js';
import type { Progress } from '../support/progress.js';
import type { Trace } from '../trace/events.js';

/** Work that ends sooner than this shows no bar. */
const QUIET_MS = 400;
const STEPS = 1000;

/** The one bar on the screen, and the work it belongs to. */
let shown: { bar: SingleBar; owner: Progress } | undefined;

function clearBar(): void {
  shown?.bar.stop();
  shown = undefined;
}

function startBar(label: string, steps: number): SingleBar {
  // Not import(): synchronous work never lets a promise settle.
  const { SingleBar } = createRequire(import.meta.url)('cli-progress') as typeof import('cli-progress');
  const bar = new SingleBar({
    format: '{label} {bar} {percentage}%',
    barsize: 24,
    barCompleteChar: '█',
    barIncompleteChar: '░',
    clearOnComplete: true,
    // Cut the line rather than switch the terminal's wrapping off, which Ctrl-C would leave so.
    linewrap: true,
    stream: process.stderr,
  });
  bar.start(STEPS, steps, { label: printable(label) });
  return bar;
}

/** Writes a result to standard output. */
export function print(output: Output, format: Format): void {
  clearBar();
  const bold = process.stdout.isTTY && process.stdout.hasColors();
  process.stdout.write(render(output, format, { width: screenWidth(process.stdout), bold }));
  if (format === 'json' || format === 'csv') output.notes?.forEach(note);
}

/** Writes a long result as fast as its reader takes it. A file or a pipe gets the exact text, a terminal no escapes. */
export async function printChunks(chunks: Iterable<string> | AsyncIterable<string>): Promise<void> {
  const { stdout } = process;
  for await (const chunk of chunks)
    if (!stdout.write(stdout.isTTY ? printableLines(chunk) : chunk)) await once(stdout, 'drain');
}

/** Writes a remark to standard error. */
export function note(text: string): void {
  clearBar();
  process.stderr.write(`${printableLines(text)}\n`);
}

/** Runs work, synchronous or not, with a progress bar if it lasts and standard error is a terminal. */
export async function withProgress<T>(
  label: string,
  work: (progress: Progress) => T | Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work(() => {});
  let showFrom = Date.now() + QUIET_MS;
  const progress: Progress = (fraction) => {
    if (Date.now() < showFrom) return;
    const steps = Math.round(Math.min(1, Math.max(0, fraction || 0)) * STEPS);
    shown ??= { bar: startBar(label, steps), owner: progress };
    if (shown.owner === progress) shown.bar.update(steps);
  };
  try {
    return await work(progress);
  } finally {
    showFrom = Infinity;
    if (shown?.owner === progress) clearBar();
  }
}

/** Opens the trace that a TRACE argument names. Given none, it takes the newest and says which. Its warnings are left to the result. */
export async function traceFrom(reference?: string): Promise<Trace> {
  const { openForResults } = await import('../trace/open.js');
  const trace = await withProgress('Reading', (progress) => openForResults(reference, { progress, note }));
  if (reference === undefined) note(`Using the newest trace, ${relative('', trace.path ?? trace.name)}.`);
  return trace;
}
