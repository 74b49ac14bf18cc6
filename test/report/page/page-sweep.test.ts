import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test, vi } from 'vitest';
import { BUCKETS } from '../../../src/engine/buckets.js';
import { reportSweep } from '../../../src/library/report-sweep.js';
import { sandbox } from '../../helpers/cli.js';

const { dir, write } = sandbox();

interface Job {
  threads?: number;
  spec?: string;
  option?: string;
  machine?: string;
  seed?: number;
  /** Without them, the job livelocked. */
  cycles?: number;
  commits?: number;
}

async function draw(jobs: Job[], baseline?: string) {
  const head = [
    'trace,workload,threads,policy,spec,option.n,machine,seed,status,cycles,commits,aborts',
    ...BUCKETS,
  ];
  const rows = jobs.map(
    ({ threads = 1, spec = 'a', option = '', machine = 'm', seed = 1, cycles, commits = 10 }) => [
      ...[`w-${threads}`, 'w', threads, spec[0], `"${spec}"`, option, machine, seed],
      ...(cycles ? ['ok', cycles, commits, 0] : ['livelock', '', '', '']),
      ...BUCKETS.map((name) => (!cycles ? '' : name === 'good' ? cycles * threads : 0)),
    ],
  );
  const table = write('table.csv', [head, ...rows].join('\n'));
  const warn = vi.spyOn(console, 'warn');
  const result = await reportSweep(table, { baseline, out: join(dir, 'page.html'), figures: dir });
  expect(warn).not.toHaveBeenCalled();
  const csv = (name: string) => parse(readFileSync(join(dir, `${name}.csv`)), { columns: true });
  return { ...result, csv, page: readFileSync(result.path, 'utf8') };
}

test('speed-up is over the baseline at the fewest threads, and warns where the transactions grow with them', async () => {
  const { csv, page } = await draw(
    [
      { spec: 'b', cycles: 2000 },
      { spec: 'b', threads: 4, cycles: 2000, commits: 40 },
      { cycles: 1000 },
      { threads: 4, cycles: 250 },
    ],
    'a',
  );
  expect(csv('speedup').map(({ policy, x, mean }) => `${policy} ${x} ${mean}`)).toEqual([
    'b 1 0.5',
    'b 4 0.5',
    'a 1 1',
    'a 4 4',
  ]);
  expect(page).toMatch(/<figcaption.*w: 10 with 1 thread, 40 with 4 threads.*<\/figcaption>/s);
});

test('an option makes one curve with intervals, where one failed seed leaves no mean', async () => {
  const { csv, page, failures } = await draw([
    { spec: 'a:k=1', option: '1', cycles: 100 },
    { spec: 'a:k=1', option: '1', cycles: 102, seed: 2 },
    { spec: 'a:n=2,k=1', option: '2', cycles: 50 },
    { spec: 'a:n=2,k=1', option: '2', seed: 2 },
  ]);
  const [good, failed] = csv('cycles-n');
  expect(good).toMatchObject({ policy: 'a:k=1', x: '1', mean: '101' });
  expect(Number(good.high)).toBeCloseTo(101 + 12.706, 2);
  expect(failed).toMatchObject({ policy: 'a:k=1', x: '2', status: 'livelock', mean: '' });
  expect(failures).toEqual(['1 of 4 jobs failed. The report marks them.']);
  expect(page).toContain('No result: a:n=2,k=1 (livelock)');
  expect(page).not.toContain('wins:');
});

test('a sweep in which everything failed is still drawn', async () => {
  const { page } = await draw([{}, { machine: 'big' }]);
  expect(page).toContain('Failed jobs (2)');
  expect(page).not.toContain('NaN');
});

test('machines are kept apart', async () => {
  const { csv } = await draw([{ cycles: 100 }, { machine: 'big', cycles: 70 }]);
  expect(csv('cycles-machine').map(({ x, mean }) => `${x} ${mean}`)).toEqual(['m 100', 'big 70']);
  expect(csv('breakdown-big')).toMatchObject([{ cycles: '70', good: '1' }]);
});

test('a repeated job and an unknown baseline are refused', async () => {
  await expect(draw([{ cycles: 1 }, { cycles: 2 }])).rejects.toThrow('two rows with one seed');
  await expect(draw([{ cycles: 1 }], 'z')).rejects.toThrow('has no policy "z"');
});
