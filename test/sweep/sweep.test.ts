import { copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pl from 'nodejs-polars';
import { expect, test } from 'vitest';
import { replay } from '../../src/library/replay.js';
import { sweep } from '../../src/library/sweep.js';
import { describeSweep } from '../../src/report/text/sweep.js';
import { readSweepTable } from '../../src/sweep/table.js';
import { sandbox } from '../helpers/cli.js';
import { LIVELOCKS, probe, savedIn, SKEW, start, until } from './helpers.js';

test('a row for each job holds the numbers of that replay, in both files, whatever the workers', async () => {
  const { dir } = sandbox();
  const settings = {
    workloads: ['counter'],
    threads: [1, 4],
    set: { increments: [30] },
    policies: ['logtm', 'lock'],
    options: { backoff: ['none', 'linear'] },
    seed: 7,
    runs: 2,
  };
  const result = await sweep({ ...settings, out: join(dir, 'a'), jobs: 2 });
  const { rows, csv, arrow } = result;
  expect(rows).toHaveLength(2 * 3 * 2);
  for (const row of rows) {
    const alone = await replay(join(dir, 'a/recorded', row.trace), { policy: row.spec, seed: row.seed });
    const { cycles, aborts, breakdown, cache, counters, trace } = alone;
    expect(row).toMatchObject({ cycles, aborts, ...breakdown, counters, l1Misses: cache.l1.misses });
    expect(row).toMatchObject({ status: 'ok', commits: 30 * row.threads, traceDigest: trace.digest });
  }
  expect(rows.slice(0, 6).map(({ options, seed }) => `${options.backoff} ${seed}`)).toEqual(
    ['none', 'linear', 'undefined'].flatMap((value) => [`${value} 7`, `${value} 8`]),
  );
  expect(await readSweepTable(csv)).toEqual(rows);
  expect(await readSweepTable(arrow)).toEqual(rows);
  for (const frame of [pl.readIPC(readFileSync(arrow)), pl.readCSV(csv)])
    expect(frame.getColumn('cycles').toArray().map(Number)).toEqual(rows.map(({ cycles }) => cycles));

  const single = await sweep({ ...settings, out: join(dir, 'b'), jobs: 1 });
  expect(readFileSync(single.csv, 'utf8')).toBe(readFileSync(csv, 'utf8'));
  expect(readFileSync(single.arrow).equals(readFileSync(arrow))).toBe(true);

  // Four threads do four times the work.
  const [one, four] = rows.filter(({ policy, seed }) => policy === 'lock' && seed === 7);
  const [summary] = describeSweep({ ...result, rows: [one, four] }, []).blocks;
  expect(summary).toMatchObject({
    rows: [{ speedup: 1 }, { speedup: expect.closeTo(one.cycles! / four.cycles!) }],
  });
});

test('a killed sweep resumes with nothing lost or repeated, and damaged results are run again', async () => {
  const { dir, write, run } = sandbox();
  write('skew.csv', SKEW);
  write('probe.ts', probe(dir, `if (n === 3) holdUntil('go')`));
  const args = ['sweep', 'skew.csv', '--policy=probe.ts', '--option=n=1,2,3,4', '--jobs=1', '--out=out'];
  const replays = () => readFileSync(join(dir, 'replays'), 'utf8').trim().split(' ');
  const first = start(dir, args);
  await until(() => existsSync(join(dir, 'held'))).finally(() => first.signal('SIGKILL'));
  await first.ended;
  write('go', '');
  expect(run(...args)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('2 saved already, 2 to run'),
  });
  expect(replays()).toEqual(['1', '2', '3', '4']);

  const table = readFileSync(join(dir, 'out/table.csv'), 'utf8');
  const [edited, emptied, misplaced, intact] = savedIn(join(dir, 'out'));
  writeFileSync(edited, readFileSync(edited, 'utf8').replace('"cycles":', '"cycles":1'));
  writeFileSync(emptied, '');
  copyFileSync(intact, misplaced);
  expect(run(...args).stderr).toMatch(/Damaged results in out.saved, which are run again: 3/);
  expect(replays()).toHaveLength(7);
  expect(readFileSync(join(dir, 'out/table.csv'), 'utf8')).toBe(table);
});

test('failures, livelocks and violations are marked rows, and only failures are tried again', async () => {
  const { dir, write, run } = sandbox();
  write('=skew, "1".csv', SKEW);
  const code = `console.log('noise'); if (!existsSync(dir + '/mended')) n ? process.exit(9) : null.field`;
  write('probe.ts', probe(dir, code));
  const policies = ['probe.ts', 'probe.ts:n=1', LIVELOCKS, 'si-tm', 'tcc'].map((spec) => `--policy=${spec}`);
  const args = ['sweep', '=skew, "1".csv', ...policies, '--check', '--jobs=1', '--format=json'];
  const first = run(...args);
  expect(first.status).toBe(1);
  const { rows } = JSON.parse(first.stdout);
  expect(rows).toMatchObject([
    { status: 'failed', cycles: null, message: expect.stringMatching(/probe.ts:\d+/) },
    { status: 'failed', message: expect.stringMatching(/exit status 9/) },
    { status: 'livelock', cycles: null, message: expect.stringMatching(/^livelock at .* thread 0 in first/) },
    { status: 'violation', serializable: false, commits: 2 },
    { status: 'ok', serializable: true, commits: 2 },
  ]);
  expect(readFileSync(join(dir, 'reports/sweep/table.csv'), 'utf8')).toContain(`\n"'=skew, ""1""",`);
  expect(await readSweepTable(join(dir, 'reports/sweep'))).toEqual(rows);

  write('mended', '');
  expect(run(...args)).toMatchObject({
    status: 4,
    stderr: expect.stringContaining('3 saved already, 2 to run'),
  });
});

test('a workload that cannot be recorded with some threads marks those rows alone', async () => {
  const { dir, write } = sandbox();
  const workload = write(
    'pair.ts',
    `export default { setup() {}, async thread(t) { if (t.id > 0) throw new Error('one only'); await t.transaction('t', () => {}); } };`,
  );
  const { rows } = await sweep({
    workloads: [workload],
    threads: [2, 1],
    policies: ['tcc'],
    out: join(dir, 'out'),
  });
  expect(rows).toMatchObject([
    { threads: 2, status: 'failed', traceDigest: null, message: expect.stringContaining('one only') },
    { threads: 1, status: 'ok', commits: 1 },
  ]);
});

test("a file's paths start from its folder, flags win over it, and a changed input is run anew", async () => {
  const { dir, write } = sandbox();
  write('a/skew.csv', SKEW);
  write('b/skew.csv', SKEW.replace('5000', '6000'));
  write('probe.ts', probe(dir));
  write('slow.json', '{"memory": {"latency": 999}}');
  const settings = {
    traces: ['a/skew.csv', 'b/skew.csv'],
    policies: 'probe.ts',
    machines: ['slow.json'],
    runs: 9,
  };
  const file = write('study.json', JSON.stringify(settings));
  const again = async () => {
    rmSync(join(dir, 'replays'), { force: true });
    const { rows } = await sweep({ file, runs: 1, jobs: 1, out: join(dir, 'out') });
    return { rows, ran: existsSync(join(dir, 'replays')) };
  };
  const { rows } = await again();
  expect(rows).toMatchObject(settings.traces.map((path) => ({ trace: join(dir, path), machine: 'slow' })));
  expect(await again()).toEqual({ rows, ran: false });
  write('probe.ts', probe(dir, '0'));
  expect(await again()).toEqual({ rows, ran: true });
});

test.for([
  ['{"polices": ["tcc"]}', /study.json: a sweep has no setting "polices".*policies/],
  ['["tcc"]', /study.json: a sweep cannot be/],
  ['{"policies": ["tcc",\n]}', /study.json.*bad JSON/],
  ['{"policies": []}', /study.json: policies cannot be \[\]/],
  ['{"policies": ["tcc", 3]}', /study.json: policies\[1\] cannot be 3/],
  ['{"policies": ["logmt"]}', /study.json: policies: There is no policy "logmt"/],
  ['{"policies": "tcc", "runs": "5"}', /study.json: runs cannot be "5"/],
  [
    '{"policies": "logtm", "options": {"bakoff": ["none"]}}',
    /study.json: options: No policy .*"bakoff".*backoff/,
  ],
  [
    '{"policies": "logtm", "options": {"backoff": ["nil"]}}',
    /study.json: options: logtm: backoff cannot be "nil"/,
  ],
  [
    '{"policies": "logtm", "options": {"backoff": [null]}}',
    /study.json: options.backoff\[0\] cannot be null/,
  ],
  ['{"policies": "logtm:backoff=none", "options": {"backoff": "linear"}}', /cannot be swept/],
  ['{"policies": "tcc", "threads": [2]}', /study.json: threads: .* need a workload/],
  ['{"policies": "tcc", "workloads": "counter", "set": {"n": 1}}', /study.json: set: No workload/],
  ['{"policies": "tcc", "machines": "no.json"}', /study.json: machines: .*no.json: there is no such file/],
  ['{"policies": "tcc", "traces": "./no"}', /study.json: traces: There is no trace/],
  ['{}', /needs --policy, or "policies" in .*study.json/],
] as const)('a mistake in a file is named before anything is written: %s', async ([text, message]) => {
  const { dir, write } = sandbox();
  await expect(sweep({ file: write('study.json', text), out: join(dir, 'out') })).rejects.toThrow(message);
  expect(existsSync(join(dir, 'out'))).toBe(false);
});

test("flags that would do nothing, or replace a user's file, are refused", async () => {
  const { dir, write } = sandbox();
  const base = { traces: [write('skew.csv', SKEW)], policies: ['tcc'], out: dir };
  await expect(sweep({ ...base, time: '5' })).rejects.toThrow('--time needs --executor slurm');
  await expect(sweep({ ...base, executor: 'slurm', sbatch: ['lab'] })).rejects.toThrow(
    '--sbatch cannot be "lab"',
  );
  const mine = write('table.csv', 'mine');
  await expect(sweep(base)).rejects.toThrow(/table.csv would be replaced/);
  expect(readFileSync(mine, 'utf8')).toBe('mine');
});
