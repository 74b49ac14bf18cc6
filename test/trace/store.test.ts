import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pl from 'nodejs-polars';
import { describe, expect, it } from 'vitest';
import { BEGIN, COMMIT, READ, type TraceSink } from '../../src/trace/events.js';
import { MemoryTrace } from '../../src/trace/memory.js';
import { openTrace } from '../../src/trace/open.js';
import { writeTrace } from '../../src/trace/writer.js';
import { sandbox } from '../helpers/cli.js';
import { SAMPLE, csvOf, eventsOf, fillWith } from './helpers.js';

const FIXTURE = fileURLToPath(new URL('../fixtures/format-1', import.meta.url));

function copyOfFixture() {
  const folder = join(sandbox().dir, 't');
  cpSync(FIXTURE, folder, { recursive: true });
  return folder;
}

describe('the stored format', () => {
  it('opens a trace of version 1', async () => {
    const trace = await openTrace(FIXTURE);
    expect(trace.counts).toEqual({ threads: 3, events: 15, reads: 2, writes: 1, transactions: 2 });
    expect(csvOf(trace)).toBe(SAMPLE);
    expect(trace.digest).toBe(
      (await openTrace(sandbox().write('sample.csv', SAMPLE), { keepThreadIds: true })).digest,
    );
  });

  it('gives back many batches as they were added, to us and to Polars', async () => {
    const folder = join(sandbox().dir, 't');
    const stored = await writeTrace(folder, {}, fillWith(17_000));
    const memory = new MemoryTrace('t');
    await fillWith(17_000)(memory);
    expect([...stored.batches(1)].length).toBeGreaterThan(1);
    expect(stored.digest).toBe(memory.finish().digest);
    expect(eventsOf(stored).join()).toBe(eventsOf(memory.finish()).join());

    const events = pl.readIPC(readFileSync(join(folder, 'thread-001.arrow')));
    const last = (column: string) => events.getColumn(column).cast(pl.Utf8).toArray().slice(-3);
    expect(events.height).toBe(25_500);
    expect(Object.fromEntries(events.columns.map((column) => [column, last(column).join()]))).toEqual({
      op: '3,1,4',
      address: `0,${((0x80000000n + 16_999n) << 32n) + 16_999n * 8n},0`,
      size: '0,8,0',
      gap: '1,99,0',
      site: '1,0,0',
      symbol: '0,17000,0',
      order: '16999,0,0',
    });
    expect(pl.readIPC(readFileSync(join(folder, 'symbols.arrow'))).row(17_000)).toEqual([17_000, 'a[16999]']);
  });

  it.each(readdirSync(FIXTURE))('names %s when it is flipped, cut, empty or missing', async (name) => {
    const folder = copyOfFixture();
    const path = join(folder, name);
    const whole = readFileSync(path);
    const flips = [];
    for (let at = 0; at < whole.length; at += 41) flips.push(whole.map((b, i) => (i === at ? b ^ 4 : b)));
    for (const bytes of [...flips, whole.subarray(0, -3), '']) {
      writeFileSync(path, bytes);
      await expect(openTrace(folder)).rejects.toThrow(name);
    }
    rmSync(path);
    await expect(openTrace(folder)).rejects.toThrow(`${name} is missing`);
  });

  it('refuses a newer version', async () => {
    const folder = copyOfFixture();
    writeFileSync(join(folder, 'manifest.json'), '{"format": "htm-trace", "version": 3}');
    await expect(openTrace(folder)).rejects.toThrow(/format version 3.*Update/);
  });

  it('notices that an open trace was replaced', async () => {
    const folder = copyOfFixture();
    const trace = await openTrace(folder);
    await writeTrace(folder, {}, fillWith(4), { replace: true });
    expect(() => eventsOf(trace)).toThrow('changed while the trace was in use');
  });
});

describe('writing', () => {
  const failing = async (sink: TraceSink) => {
    await fillWith(12_000)(sink);
    throw new Error('stopped');
  };

  it('leaves nothing behind, and harms no old trace, when it fails', async () => {
    const { dir } = sandbox();
    await expect(writeTrace(join(dir, 'a/b/t'), {}, failing)).rejects.toThrow('stopped');
    expect(readdirSync(dir)).toEqual([]);
    const old = await writeTrace(join(dir, 't'), {}, fillWith(2));
    await expect(writeTrace(join(dir, 't'), {}, failing, { replace: true })).rejects.toThrow('stopped');
    expect((await openTrace(join(dir, 't'))).digest).toBe(old.digest);
    expect(readdirSync(dir)).toEqual(['t']);
  });

  it('shows nothing until the trace is whole', async () => {
    const folder = join(sandbox().dir, 't');
    await writeTrace(folder, {}, async (sink) => {
      await fillWith(12_000)(sink);
      expect(existsSync(folder)).toBe(false);
    });
  });

  it('accepts the same trace, and replaces another only when told to', async () => {
    const { dir } = sandbox();
    const folder = join(dir, 't');
    await Promise.all([writeTrace(folder, {}, fillWith(2)), writeTrace(folder, {}, fillWith(2))]);
    await expect(writeTrace(folder, {}, fillWith(3))).rejects.toThrow(/different trace.*--force.*--out/);
    expect((await openTrace(folder)).counts.transactions).toBe(2);
    expect((await writeTrace(folder, {}, fillWith(3), { replace: true })).counts.transactions).toBe(3);
    expect(readdirSync(dir)).toEqual(['t']);
  });

  it('never deletes what is not part of a trace', async () => {
    const { dir, write } = sandbox();
    const force = (folder: string) => writeTrace(folder, {}, fillWith(2), { replace: true });
    write('site/manifest.json', '{}');
    await expect(force(join(dir, 'site'))).rejects.toThrow('is not a trace');
    await expect(force(write('file', ''))).rejects.toThrow('is a file');
    await expect(force('.')).rejects.toThrow('working directory');
    const folder = copyOfFixture();
    writeFileSync(join(folder, 'notes.txt'), '');
    await expect(force(folder)).rejects.toThrow('notes.txt');
    mkdirSync(join(dir, 'empty'));
    expect((await force(join(dir, 'empty'))).name).toBe('empty');
  });

  it.each<[string, (sink: TraceSink) => void]>([
    ['no events', () => {}],
    ['Thread 0, event 1: a commit with no begin', (sink) => sink.add(0, COMMIT, 0, 0, 0, 0, 0, 0)],
    ['ends inside a transaction', (sink) => sink.add(0, BEGIN, 0, 0, 0, 0, 0, 0)],
    ['the gap is 1.5', (sink) => sink.add(0, READ, 0, 0, 1, 1.5, 0, 0)],
    ['site 1 has no name', (sink) => sink.add(0, READ, 0, 0, 1, 0, 1, 0)],
    ['past the end', (sink) => sink.add(0, READ, -1, -1, 2, 0, 0, 0)],
  ])('refuses, on disk and in memory: %s', async (cause, fill) => {
    await expect(writeTrace(join(sandbox().dir, 't'), {}, async (sink) => fill(sink))).rejects.toThrow(cause);
    const memory = new MemoryTrace('t');
    expect(() => (fill(memory), memory.finish())).toThrow(cause);
  });
});
