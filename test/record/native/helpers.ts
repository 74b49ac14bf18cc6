import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { OP_NAMES, spelledOp } from '../../../src/trace/events.js';
import { openTrace } from '../../../src/trace/open.js';
import { sandbox } from '../../helpers/cli.js';

const missing = ['gcc', 'g++', 'make', 'nm', 'addr2line'].filter(
  (tool) => spawnSync(tool, ['--version']).error,
);
if (missing.length > 0) {
  const message = `The tests of trace cc need ${missing.join(', ')}.`;
  if (process.env.CI === 'true') throw new Error(message);
  console.warn(`${message} Skipping them.`);
}
export const withCompiler = describe.skipIf(missing.length > 0);

export const box = sandbox();
process.env.XDG_CACHE_HOME = join(box.dir, 'cache');

const page = readFileSync(new URL('../../../docs/guides/recording-c.md', import.meta.url), 'utf8');
export const [DOCS_PROGRAM] = [...page.matchAll(/```c\n(.*?)```/gs)].map((match) => match[1]);

export const source = (file) => readFileSync(new URL(`programs/${file}`, import.meta.url), 'utf8');

/** Builds a file as the program named by its stem. */
export function build(file, flags = ['-O2'], text = source(file)) {
  box.write(file, text);
  expect(box.run('cc', ...flags, file, '-o', file.split('.')[0])).toMatchObject({ status: 0, stderr: '' });
}

let recordings = 0;

/** A recording that must succeed, with each thread's events. */
export async function record(...args) {
  const out = join(box.dir, `trace-${recordings++}`);
  const { status, stdout, stderr } = box.run('record', '--out', out, ...args);
  expect(status, stderr).toBe(0);
  return { ...(await eventsOf(out)), stdout, stderr };
}

export async function eventsOf(out) {
  const trace = await openTrace(out);
  const threads = Array.from({ length: trace.counts.threads }, (_, thread) => {
    let phase = 0;
    let depth = 0;
    return [...trace.batches(thread)].flatMap((batch) =>
      Array.from(batch.op, (code, i) => {
        const op = OP_NAMES[code];
        if (op === 'barrier') phase++;
        depth += Number(op === 'begin') - Number(op === 'commit');
        const names = { site: trace.sites[batch.site[i]], symbol: trace.symbols[batch.symbol[i]] };
        const address = batch.address[2 * i + 1] * 2 ** 32 + batch.address[2 * i];
        return {
          op,
          spelled: OP_NAMES[spelledOp(batch, i)],
          address,
          size: batch.size[i],
          phase,
          depth,
          ...names,
        };
      }),
    );
  });
  const find = (wanted) =>
    threads.flat().filter((event) => Object.keys(wanted).every((key) => event[key] === wanted[key]));
  return { out, trace, threads, find, count: (wanted) => find(wanted).length };
}

/** Whether barriers, signals and waits put one event of a recording before another. */
export function orderOf(threads) {
  const clocks = new Map();
  const tokens = new Map();
  const now = threads.map(() => threads.map(() => -1));
  const next = threads.map(() => 0);
  for (let moved = true; moved;) {
    moved = false;
    threads.forEach((events, thread) => {
      for (; next[thread] < events.length; next[thread]++, moved = true) {
        const event = events[next[thread]];
        const signal = event.op === 'wait' ? tokens.get(event.address) : now[thread];
        if (!signal) return;
        now[thread] = now[thread].map((time, i) => (i === thread ? next[thread] : Math.max(time, signal[i])));
        clocks.set(event, { thread, clock: now[thread] });
        if (event.op === 'signal') tokens.set(event.address, now[thread]);
      }
    });
  }
  expect(next).toEqual(threads.map(({ length }) => length));
  return (a, b) => {
    const { thread, clock } = clocks.get(a);
    return a.phase < b.phase || clock[thread] <= clocks.get(b).clock[thread];
  };
}

/** The site of the line of a program that holds a text. */
export const lineOf = (file, text) =>
  `${file}:${
    source(file)
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  }`;
