import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readSweepTable } from '../../../src/sweep/table.js';
import { sandbox } from '../../helpers/cli.js';
import { LIVELOCKS, probe, savedIn, SKEW, start, until } from '../helpers.js';

// Set by scripts/with-slurm.sh, so that these tests never submit to a real cluster.
const available = process.env.HTM_TRACE_TEST_SLURM === '1';
if (!available) process.stderr.write('Skipped the Slurm tests. scripts/check-slurm.sh runs them.\n');

const SLURM = ['--executor=slurm', '--out=out'];
const arraysIn = (notes: string) => [...notes.matchAll(/Submitted Slurm job (\d+)/g)].map(([, id]) => id);

function squeue(notes: string, format: string) {
  const args = ['--noheader', '--array', '--states=all', `--jobs=${arraysIn(notes)}`, `--format=${format}`];
  return execFileSync('squeue', args, { encoding: 'utf8' }).trim().split('\n');
}

/** A sweep of a probe policy over some values of `n`, with a task for each. */
function probing(code: string, values: string) {
  const box = sandbox();
  box.write('skew.csv', SKEW);
  box.write('probe.ts', probe(box.dir, code));
  const args = [
    'sweep',
    'skew.csv',
    '--policy=probe.ts',
    `--option=n=${values}`,
    '--jobs-per-task=1',
    ...SLURM,
  ];
  return { ...box, args, held: () => existsSync(join(box.dir, 'held')), out: join(box.dir, 'out') };
}

test('without Slurm, the sweep says what is missing', async () => {
  const { dir, write } = sandbox();
  write('skew.csv', SKEW);
  const { ended, output } = start(dir, ['sweep', 'skew.csv', '--policy=tcc', ...SLURM], { PATH: dir });
  expect(await ended).toBe(1);
  expect(output.stderr).toMatch(/There is no scontrol here/);
});

describe.skipIf(!available)('on a real Slurm', () => {
  test('the table equals the local one, with arrays split and resources passed through', () => {
    const { dir, run, write } = sandbox();
    write('skew.csv', SKEW);
    const policies = ['logtm', 'overlaytm', LIVELOCKS].map((spec) => `--policy=${spec}`);
    const args = [
      'sweep',
      'skew.csv',
      '--workload=counter',
      '--set=increments=20',
      '--threads=2',
      ...policies,
      '--runs=2',
      '--check',
    ];
    const resources = ['--partition=other', '--time=7', '--memory=600M', '--sbatch=--cpus-per-task=2'];
    const local = run(...args, '--out=local');
    const { status, stderr } = run(...args, ...SLURM, ...resources, '--jobs-per-task=2');
    expect([local.status, status]).toEqual([4, 4]);
    for (const name of ['table.csv', 'table.arrow'])
      expect(readFileSync(join(dir, 'out', name), 'latin1')).toBe(
        readFileSync(join(dir, 'local', name), 'latin1'),
      );
    // Six tasks, where MaxArraySize is 4.
    expect(arraysIn(stderr)).toHaveLength(2);
    expect(squeue(stderr, '%T %P %l %m %c')).toEqual(Array(6).fill('COMPLETED other 7:00 600M 2'));
  });

  test('spaces, quotes and the like in paths stay text', async () => {
    const { dir, write } = sandbox();
    const odd = `it's a "b" $HOME $(touch made) \`touch made\` %j \\ ;\n#SBATCH x`;
    write(`${odd}/my skew's.csv`, SKEW);
    write(`my probe's.ts`, probe(dir));
    const { ended, output } = start(join(dir, odd), [
      'sweep',
      "my skew's.csv",
      "--policy=../my probe's.ts",
      ...SLURM,
    ]);
    expect(await ended, output.stdout + output.stderr).toBe(0);
    expect(await readSweepTable(join(dir, odd, 'out'))).toMatchObject([{ trace: "my skew's", commits: 2 }]);
    expect(readdirSync(join(dir, odd)).sort()).toEqual(["my skew's.csv", 'out']);
  });

  test('a task that dies is reported, and the next run submits only its jobs', async () => {
    const code = `if (n === 2 && !existsSync(dir + '/mended')) process.kill(process.pid, 'SIGKILL')`;
    const { run, write, args, out } = probing(code, '1,2,3');
    const { status, stdout, stderr } = run(...args);
    const message = `Slurm task ${arraysIn(stderr)[0]}_1 ended as FAILED without this result.`;
    expect(status).toBe(1);
    expect(stdout.replace(/\s+/g, ' ')).toContain(message);
    expect(await readSweepTable(out)).toMatchObject([
      { status: 'ok' },
      { status: 'failed', message },
      { status: 'ok' },
    ]);
    write('mended', '');
    expect(run(...args)).toMatchObject({ status: 0, stderr: expect.stringContaining('an array of 1.') });
  });

  test("sbatch's refusal is passed on", () => {
    const { run, args } = probing('', '1');
    expect(run(...args, '--partition=nowhere')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/sbatch failed: .*invalid partition/i),
    });
  });

  test('Ctrl-C cancels running and waiting tasks, and keeps what is done', async () => {
    const { dir, args, held, out } = probing(`if (n > 1) holdUntil('never')`, '1,2,3,4,5,6,7');
    const { ended, output, signal } = start(dir, args);
    const isUnderWay = () => held() && savedIn(out).length === 1 && arraysIn(output.stderr).length === 2;
    await until(isUnderWay).finally(() => signal('SIGINT'));
    expect(await ended).toBe(130);
    expect(output.stderr).toMatch(/Cancelled the sweep's Slurm jobs/);
    await until(() => squeue(output.stderr, '%T').every((state) => /CANCELLED|COMPLETED/.test(state)));
    expect(squeue(output.stderr, '%T')).toContain('CANCELLED');
    expect(savedIn(out)).toHaveLength(1);
  });

  test('tasks outlive a killed sweep, and the next run waits for them and repeats none', async () => {
    const { dir, args, held, write } = probing(`holdUntil('go')`, '1,2');
    const first = start(dir, args);
    await until(held).finally(() => first.signal('SIGKILL'));
    const { ended, output } = start(dir, args);
    await until(() => output.stderr.includes('Waiting for the tasks')).finally(() => write('go', ''));
    expect(await ended).toBe(0);
    expect(arraysIn(output.stderr)).toEqual([]);
    expect(readFileSync(join(dir, 'replays'), 'utf8').trim().split(' ').sort()).toEqual(['1', '2']);
  });
});
