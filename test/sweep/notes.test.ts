import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { ONE_THREAD } from '../../src/analysis/notes/trace-notes.js';
import { reportSweep } from '../../src/library/report-sweep.js';
import { sweepNotes } from '../../src/report/text/sweep-notes.js';
import { describeSweep } from '../../src/report/text/sweep.js';
import { readSweepTable, sweepArrow, sweepCsv } from '../../src/sweep/table.js';
import { sandbox } from '../helpers/cli.js';

const { dir, write } = sandbox();
const stored = (name: string) => fileURLToPath(new URL(`../fixtures/sweep-1/${name}`, import.meta.url));
const [BASE] = await readSweepTable(stored('table.csv'));
const curve = (...points: [threads: number, cycles: number, commits: number][]) =>
  points.map(([threads, cycles, commits]) => ({
    ...BASE,
    ...{ trace: `w-t${threads}`, workload: 'w', threads, cycles, commits },
    notes: threads === 1 ? [ONE_THREAD] : [],
  }));

test.each(['table.csv', 'table.arrow'])('a %s without a column of notes keeps them', async (name) => {
  const rows = await readSweepTable(stored(name));
  expect(rows.map((row) => row.notes)).toEqual([[], [expect.stringContaining('no private L2')]]);
  const { path } = await reportSweep(stored(name), { out: join(dir, 'page.html') });
  expect(readFileSync(path, 'utf8')).toContain('power8: This machine has no private L2');
});

test('notes and drift come back from both files, and damaged notes are refused', async () => {
  const drift = { mean: 1.5, max: 7, disorder: 0.25, large: true };
  const rows = [
    { ...BASE, disorder: 0.25, drift, notes: ['a, "b".', '=c\nd'] },
    { ...BASE, seed: 2 },
  ];
  expect(await readSweepTable(write('t.csv', sweepCsv(rows)))).toEqual(rows);
  expect(await readSweepTable(write('t.arrow', await sweepArrow(rows)))).toEqual(rows);
  const damaged = write('bad.csv', sweepCsv(rows).replace('"[', '"'));
  await expect(readSweepTable(damaged)).rejects.toThrow('row 1: notes is not a list');
});

test('empty polls are no speed-up, and unequal counts are pointed out', () => {
  const rows = curve([2, 300, 600], [8, 400, 3000]);
  const [table] = describeSweep({ csv: '', arrow: '', rows, notes: [] }, []).blocks;
  expect(table).toMatchObject({ rows: [{ speedup: 1 }, { speedup: 0.75 }] });
  expect(sweepNotes(rows)).toEqual([expect.stringContaining('w: 600 with 2 threads, 3,000 with 8 threads')]);
});

test('one thread is odd alone, but not as the base of a curve', () => {
  expect(sweepNotes(curve([1, 400, 600]))).toEqual([ONE_THREAD]);
  expect(sweepNotes(curve([1, 400, 600], [4, 100, 600]))).toEqual([]);
});

test('a note stands once, with the rows for which it holds', () => {
  const rows = ['x', 'y'].flatMap((trace) =>
    ['a', 'b'].map((spec) => ({
      ...{ ...BASE, trace, spec },
      notes: ['All.', ...(spec === 'b' ? ['Policy.'] : []), ...(trace + spec === 'ya' ? ['One.'] : [])],
    })),
  );
  expect(sweepNotes(rows)).toEqual(['All.', 'b: Policy.', 'y / a: One.']);
});
