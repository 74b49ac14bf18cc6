import { expect, test } from 'vitest';
import { resolveMachine } from '../../src/machine/settings.js';
import { keyOf, unfinished } from '../../src/sweep/job.js';
import { modelVersion } from '../../src/support/model-version.js';
import { Dealer } from '../../src/parallel/dealer.js';
import { readSweepTable, sweepArrow, sweepCsv } from '../../src/sweep/table.js';
import { sandbox } from '../helpers/cli.js';

const { dir, write } = sandbox();
const machine = await resolveMachine('gems');
const job = {
  trace: { path: '/a', digest: 'a', events: 10 },
  policy: { name: 'p', spec: 'p', options: { n: 1 }, digest: 'x' },
  machine,
  seed: 1,
  check: false,
  model: 'm',
};

test("a key changes with each input, and not with the trace's place", () => {
  const changes = [
    {},
    { trace: { ...job.trace, digest: 'b' } },
    { policy: { ...job.policy, spec: 'q' } },
    { policy: { ...job.policy, options: { n: 2 } } },
    { policy: { ...job.policy, digest: 'y' } },
    { machine: { ...machine, l1: { ...machine.l1, latency: 9 } } },
    { seed: 2 },
    { check: true },
    { model: 'n' },
  ];
  expect(new Set(changes.map((change) => keyOf({ ...job, ...change }))).size).toBe(changes.length);
  expect(keyOf({ ...job, trace: { ...job.trace, path: '/b' } })).toBe(keyOf(job));
});

test("the model's version follows the simulating code, in new folders too, and not the printing", () => {
  const files = [
    'engine/clock.js',
    'engine/clock.js',
    'policies/eager/new.js',
    'novel/part.js',
    'report/csv.js',
  ];
  const versions = files.map((file, edit) => (write(`dist/${file}`, `${edit}`), modelVersion(`${dir}/dist`)));
  expect(new Set(versions).size).toBe(4);
  expect(versions[4]).toBe(versions[3]);
});

test('each job is dealt once, and a worker never comes back to a trace or a shape of L1', () => {
  const machines = [machine, { ...machine, lineSize: 32 }];
  const jobs = [1, 2, 3, 4, 5].flatMap((seed) =>
    ['/a', '/b'].flatMap((path) =>
      machines.map((each) => ({ ...job, seed, machine: each, trace: { ...job.trace, path } })),
    ),
  );
  const dealer = new Dealer(jobs);
  const hands = [0, 1, 2].map(() => ({ hand: dealer.hand(), got: [] as string[] }));
  const dealt = new Set();
  for (let turn = 0; turn < jobs.length; turn++) {
    const { hand, got } = hands[turn % 3];
    const next = hand.next().value!;
    dealt.add(next);
    got.push(`${next.trace.path} ${next.machine.lineSize}`);
  }
  expect(dealt).toEqual(new Set(jobs));
  expect(hands[0].hand.next().done).toBe(true);
  for (const { got } of hands) expect(got.filter((key, at) => key !== got[at - 1])).toHaveLength(2);
});

test('a table that is damaged, or none at all, is refused', async () => {
  const labels = {
    trace: 't',
    workload: null,
    threads: 1,
    set: {},
    policy: 'p',
    spec: 'p',
    options: {},
    machine: 'm',
  };
  const zeros =
    'commits aborts nonTransactional bad aborting committing backoff stall wait barrier idle'.split(' ');
  const numbers = { ...Object.fromEntries(zeros.map((name) => [name, 0])), cycles: 77, good: 77 };
  const rows = [{ ...labels, seed: 1, ...unfinished('ok', ''), ...numbers, traceDigest: 'd', model: 'm' }];
  const csv = sweepCsv(rows);
  const read = (content: string | Uint8Array) => readSweepTable(write('table', content));
  expect(await read(`\ufeff${csv.replaceAll('\n', '\r\n')}`)).toEqual(rows);
  expect(
    await read(`${csv.replaceAll(',', ';')}${';'.repeat(csv.split('\n')[0].split(',').length - 1)}\n`),
  ).toEqual(rows);
  expect(await read(Buffer.from(`\ufeff${csv.replaceAll(',', '\t')}`, 'utf16le'))).toEqual(rows);
  await expect(read(Buffer.from(sweepCsv([{ ...rows[0], trace: 'é' }]), 'latin1'))).rejects.toThrow(
    /Line 2 is not UTF-8/,
  );
  await expect(read('')).rejects.toThrow(/not a sweep's table/);
  await expect(read(csv.replace('77', '78'))).rejects.toThrow(/row 1: .* do not add up/);
  await expect(read(csv.replace('77', 'x'))).rejects.toThrow(/row 1: cycles is "x"/);
  await expect(read(csv.slice(0, -30))).rejects.toThrow(/cannot be read .* line 2/);
  await expect(read((await sweepArrow(rows)).slice(0, -20))).rejects.toThrow(/cut short/);
});
