import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { bound, effect, figure, level, rate, ratio, verdictOf } from '../scripts/validate/clauses.js';
import { average, required } from '../scripts/validate/comparisons.js';
import { loadRows, measureRow } from '../scripts/validate/measure.js';
import { rowText } from '../scripts/validate/row-text.js';
import { totalsText } from '../scripts/validate/totals.js';
import { publish } from '../scripts/validate/publish.js';
import { Replays, Stuck } from '../scripts/validate/replays.js';
import { BARNES, builtIn, RAYTRACE, stamp } from '../scripts/validate/sources.js';
import { Traces } from '../scripts/validate/traces.js';
import { resolveMachine } from '../src/machine/settings.js';
import { resolvePolicy } from '../src/policies/resolve.js';
import { sandbox } from './helpers/cli.js';

const SCRIPT = fileURLToPath(new URL('../build/validate.js', import.meta.url));
const PAGE = new URL('../docs/model/validation.md', import.meta.url);
const validate = (...args) => spawnSync(process.execPath, [SCRIPT, ...args], { encoding: 'utf8' });
const measured = (id, clauses, rest = {}, lab = {}) =>
  measureRow({ id, claim: 'Claim', paper: 'Paper', machine: 'gems', clauses, ...rest }, { runs: 2, ...lab });

test.for([
  [effect('', 20), 10, true, true],
  [effect('', 20), 41, true, false],
  [effect('', 20), 0, false, false],
  [effect('', -20), 20, false, false],
  [ratio('', 3), 2, true, true],
  [ratio('', 3), 1.9, true, false],
  [ratio('', 3), 0.9, false, false],
  [ratio('', 0.1), 0.15, true, true],
  [rate('', 0.9), 9.8, false, false],
  [rate('', 0.3), 1.2, true, true],
  [rate('', 5), 2.4, false, false],
  [rate('', 50), 60, true, true],
  [rate('', 50), 60.1, false, false],
  [level('', 26, '%'), 12, false, false],
  [bound('', { above: 0 }), 0, false, undefined],
  [bound('', { below: 7 }), 6, true, undefined],
])('rule %#', ([clause, ours, direction, size]) => {
  const verdict = verdictOf(clause, [ours]);
  expect([verdict.direction, verdict.size]).toEqual([direction, size]);
});

test('a verdict is unsure if its interval has both signs', () => {
  expect(verdictOf(effect('', 5), [-1, 3, 4]).unsure).toBe(true);
  expect(verdictOf(effect('', 5), [3, 3.5, 4]).unsure).toBe(false);
});

test('the totals tell main clauses from all, and a cause shows only for a miss', async () => {
  const [right, small, wrong] = [10, 1, -1].map((ours) => effect('Gain', 10, () => ours));
  const stuck = effect('Gain', 10, () => Promise.reject(new Stuck('livelock')));
  const rows = await Promise.all([
    measured(1, [right], { cause: 'Because.', evidence: () => [figure('Aside', '%', () => NaN)] }),
    measured(2, [small], { cause: 'Because.' }),
    measured(3, [right, wrong]),
    measured(4, [stuck, right], { cause: 'Because.' }),
    measured(5, [effect('Gain', 10, () => Infinity)], { cause: 'Because.' }),
  ]);
  const totals = totalsText(rows);
  expect(totals).toContain('right direction | 3 of 5 | 4, 5 |');
  expect(totals).toContain('every clause is in the right direction | 2 of 5 | 3, 4, 5 |');
  expect(totals).toContain('in size too | 1 of 5 | 2, 3, 4, 5 |');
  expect(totals).toContain('cause not established: 3.');
  expect(rows.map((row) => rowText(row, 2).includes('Because.'))).toEqual([false, true, false, true, true]);
  expect(rowText(rows[3], 2)).toContain('| livelock | **miss** |');
});

test('a replay runs once for each seed and policy, and a row that needs STAMP is not counted without it', async () => {
  const cache = sandbox().dir;
  const commits = (source, policy) =>
    level('Commits', 20, '', async (run) => (await run(source, policy)).commits);
  const counter = builtIn('counter', 2, { increments: 10 });
  const clauses = [
    commits(counter, 'logtm'),
    commits(counter, 'logtm'),
    commits(counter, 'tcc'),
    commits(stamp('yada'), 'tcc'),
  ];
  for (const expected of [4, 0]) {
    let replayed = 0;
    const replays = new Replays(cache, 1, () => replayed++);
    const row = await measured(1, clauses, {}, { traces: new Traces(cache), replays });
    await replays.close();
    expect(replayed).toBe(expected);
    expect(row.clauses.map(({ ours }) => ours?.mean)).toEqual([20, 20, 20, undefined]);
    expect(totalsText([row])).toBe('Skipped and not counted, for want of yada: 1.');
  }
});

test('the pages say what failed, what was lacking and how far to trust each policy', async () => {
  const root = sandbox().dir;
  const lab = {
    traces: { has: (source) => !source.program, open: async (source) => source },
    replays: { run: async () => ({ cycles: 10 }) },
  };
  const sources = [BARNES, RAYTRACE];
  const row = (id, clause, rest = {}) => measured(id, [clause], rest, lab);
  const rows = await Promise.all([
    row(
      'rates',
      rate(
        'yada',
        30,
        average(sources, 'eazyhtm', ({ cycles }) => cycles),
      ),
      { rates: true },
    ),
    row(
      1,
      effect(
        'Gain',
        10,
        average(sources, 'compound:retries=none', ({ cycles }) => cycles),
      ),
    ),
    row(
      2,
      effect(
        'Gain',
        10,
        average(sources, 'puno', () => required(null, 'share')),
      ),
    ),
  ]);
  const files = await publish(root, rows, { runs: 2, model: 'm', onlyTraces: [] });
  const [page, details, lines, svg] = files.map((file) => readFileSync(`${root}/${file}`, 'utf8'));
  expect(page).toMatch(/`compound` +\| Direction and rough size\./);
  expect(page).toMatch(/`puno` +\| Not confirmed\./);
  expect(page).toMatch(/`eazyhtm` +\| Not confirmed\. 0 of 1 /);
  expect(page).toContain('without some of barnes, raytrace');
  expect(details).toContain('failure: The replay has no share.');
  expect(details).toContain('id-counter');
  expect(lines).toMatch(/rock:\s+"Tested on its paper's examples only/);
  expect(svg).toContain('Abort rates');
});

test('every row names policies, options and machines that exist', async () => {
  const traces = { has: () => true, open: async (source) => source };
  const problems = [];
  const run = async (_, { policy, machine }) => {
    await Promise.all([resolvePolicy(policy), resolveMachine(machine)]).catch((error) =>
      problems.push(error.message),
    );
    return { cycles: 1 };
  };
  for (const row of await loadRows()) await measureRow(row, { traces, replays: { run }, runs: 1 });
  expect(problems).toEqual([]);
});

test('no published row is dropped', async () => {
  const rows = await loadRows();
  expect(rows.filter((row) => row.rates).flatMap((row) => row.clauses)).toHaveLength(17);
  expect(rows.filter((row) => !row.rates).map((row) => row.id)).toEqual(
    Array.from({ length: 30 }, (_, i) => i + 1),
  );
});

test('one row is printed, and the page is left alone', () => {
  const page = readFileSync(PAGE, 'utf8');
  const { status, stdout } = validate('--row', '24', '--runs', '1');
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^### 24\. [^]*\| holds/)]);
  expect(readFileSync(PAGE, 'utf8')).toBe(page);
});

test('a row with a built program in the folder is recorded, replayed and run live', () => {
  const box = sandbox();
  // It stands for barnes: 16 threads that increment under one lock, as often as standard input says.
  const source = box.write(
    'barnes.c',
    `#include <pthread.h>
    #include <stdio.h>
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    long count, rounds;
    void *work(void *arg) {
      for (long i = 0; i < rounds; i++) { pthread_mutex_lock(&lock); count++; pthread_mutex_unlock(&lock); }
      return arg;
    }
    int main(void) {
      pthread_t threads[15];
      if (scanf("%ld", &rounds) != 1) return 1;
      for (int i = 0; i < 15; i++) pthread_create(&threads[i], 0, work, 0);
      work(0);
      for (int i = 0; i < 15; i++) pthread_join(threads[i], 0);
      return count != 16 * rounds;
    }`,
  );
  expect(box.run('cc', source, '-o', 'barnes').status).toBe(0);
  const row = () => validate(box.dir, '--row', '26', '--runs', '1', '--live', '60').stdout;
  expect(row()).toContain('inputs/n512-p16, which is missing');
  box.write('inputs/n512-p16', '20');
  const text = row();
  expect(text).toMatch(/In barnes +\| 52.2% +\| 100.0% +\| \*\*miss\*\* +\| 100.0%/);
  expect(text).toContain('Skipped and not counted, for want of cholesky, radiosity, raytrace: 26.');
});

test('a built-in workload runs live too', () => {
  expect(validate('--row', '17', '--runs', '1', '--live', '60').stdout).toMatch(
    /direction only +\| 11\.\d% /,
  );
});

test('a wrong row or folder is an error', () => {
  expect(validate('--row', '31')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no row "31"'),
  });
  expect(validate(sandbox().dir)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has no program or trace'),
  });
});
