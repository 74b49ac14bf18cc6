import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { sandbox } from '../helpers/cli.js';

const { run, json, write } = sandbox();

/** Two overlapping transactions: each reads the word that the other writes. */
const skew = (thread: number, read: string, written: string) => [
  `${thread},begin,,,${thread * 2000},doctor${thread},`,
  `${thread},read,${read},8,0,ward.c:4,on_call[${1 - thread}]`,
  `${thread},write,${written},8,0,ward.c:5,on_call[${thread}]`,
  `${thread},commit,,,5000,,`,
];
const rows = [
  'thread,op,address,size,gap,site,symbol',
  ...skew(0, '0x2000', '0x1000'),
  ...skew(1, '0x1000', '0x2000'),
];
write('skew.csv', rows.join('\n'));
const replay = (policy: string) => ['replay', 'skew.csv', '--policy', policy];

test('all four formats tell of the same replay', () => {
  const args = [...replay('overlaytm'), '--check'];
  const result = json(...args);
  expect(result).toMatchObject({
    trace: { threads: 2, events: 8, reads: 2, writes: 2, transactions: 2 },
    commits: 2,
    aborts: 1,
    perThread: [{ aborts: 0 }, { aborts: 1 }],
    abortsByAddress: [
      { address: '0x1000', symbol: 'on_call[0]', victimSite: 'ward.c:4', killerSite: 'ward.c:5' },
    ],
    check: { serializable: true },
  });
  expect(parse(run(...args, '--format', 'csv').stdout, { columns: true })).toMatchObject([
    { cycles: String(result.cycles), aborts: '1', bad: String(result.breakdown.bad), serializable: 'true' },
  ]);
  const cycles = result.cycles.toLocaleString('en-US');
  const table = run(...args).stdout;
  expect(table).toMatch(new RegExp(`cycles +${cycles}`));
  expect(table).toMatch(/on_call\[0\] .* ward\.c:4 by ward\.c:5/);
  expect(run(...args, '--format', 'markdown').stdout).toMatch(new RegExp(`\\| cycles +\\| +${cycles} \\|`));
});

test('--runs gives the means over consecutive seeds, in the same bytes whatever --jobs is', () => {
  const args = [...replay('tcc'), '--seed', '5', '--runs', '4', '--format', 'json'];
  const { stdout } = run(...args, '--jobs', '1');
  expect(run(...args, '--jobs', '3').stdout).toBe(stdout);
  const { cycles, perRun, intervals } = JSON.parse(stdout);
  expect(perRun.map(({ seed }) => seed)).toEqual([5, 6, 7, 8]);
  expect(cycles).toBe(perRun.reduce((sum, one) => sum + one.cycles, 0) / 4);
  expect(intervals.cycles.low).toBeLessThan(cycles);
  expect(intervals.cycles.high).toBeGreaterThan(cycles);
  expect(json(...replay('tcc'), '--seed', '7').cycles).toBe(perRun[2].cycles);
});

test('a violation ends with 3, and the result is still printed', () => {
  const { status, stdout } = run(...replay('si-tm'), '--check', '--format', 'json');
  expect(status).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject({
    commits: 2,
    check: { serializable: false, snapshotIsolation: true },
  });
});

test.for([[[]], [['--runs', '2', '--jobs', '2']]])(
  'a livelock ends with 4, and names the threads: %j',
  ([flags]) => {
    const { status, stdout, stderr } = run(...replay('requester-wins:fallback=none,backoff=none'), ...flags);
    expect({ status, stdout }).toEqual({ status: 4, stdout: '' });
    expect(stderr).toMatch(/livelock/);
    expect(stderr).toMatch(/thread 0 in doctor0 .* by thread 1 on 0x[12]000 \(on_call/);
    expect(stderr).not.toMatch(/\n +at /);
  },
);
