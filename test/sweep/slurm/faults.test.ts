import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { resolveMachines } from '../../../src/sweep/axes.js';
import { unfinished } from '../../../src/sweep/job.js';
import { runOnSlurm } from '../../../src/sweep/slurm/executor.js';
import { ResultStore } from '../../../src/sweep/store.js';
import { sandbox } from '../../helpers/cli.js';

const TIMING = { firstPause: 1, longestPause: 5, outage: 60_000, fileLag: 0 };
const fails = (text: string) => `echo "${text}" >&2; exit 1`;
const TIMES_OUT = fails('error: Socket timed out on send/recv operation');
const POLICY = "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";
const queue = (...lines: string[]) => `printf '%s\\n' ${lines.map((line) => `'${line}'`).join(' ')}`;
const [machine] = await resolveMachines(['gems']);

afterEach(() => void vi.unstubAllEnvs());

/** Each command gives its answers, lines of shell, in turn, and then repeats the last. No real one is on the path. */
function mockSlurm(answers: Record<string, string[]>, env: Record<string, string> = {}) {
  const { dir, write } = sandbox();
  const all = {
    scontrol: ['echo MaxArraySize = 2'],
    squeue: [':'],
    sbatch: ['echo 7', 'echo 8'],
    ...answers,
  };
  for (const [command, lines] of Object.entries(all)) {
    const cases = lines.map((line, at) => `${at === lines.length - 1 ? '*' : at}) ${line};;`);
    write(`${command}.log`, '');
    const script = `#!/bin/sh
      n=0; while read -r _; do n=$((n + 1)); done < "$0.log"
      echo "$SLURM_CLUSTERS/$SBATCH_CLUSTERS" >> "$0.log"
      case $n in ${cases.join(' ')} esac`;
    chmodSync(write(command, script), 0o755);
  }
  for (const [name, value] of Object.entries({ PATH: dir, SLURM_CLUSTERS: '', SBATCH_CLUSTERS: '', ...env }))
    vi.stubEnv(name, value);
  const store = new ResultStore(join(dir, 'saved'));
  store.create();
  const notes: string[] = [];
  const job = (seed: number) => ({ trace: { path: 't', events: 1 }, policy: {}, machine, seed });
  return {
    notes,
    saved: () => readdirSync(store.folder),
    resultOf: (seed: number) => store.load(job(seed)),
    /** As a task would, from another process. */
    finish: (seed: number) => new ResultStore(store.folder).save(job(seed), unfinished('ok', '')),
    /** The clusters that each call was sent to. */
    calls: (command: string) =>
      readFileSync(join(dir, `${command}.log`), 'utf8')
        .split('\n')
        .slice(0, -1),
    run({ jobs = 1, jobsPerTask = 1, onNote = (_: string) => {}, ...timing } = {}) {
      const note = (text: string) => void (notes.push(text), onNote(text));
      const list = Array.from({ length: jobs }, (_, seed) => job(seed));
      return runOnSlurm(list, { folder: dir, store, note, jobsPerTask }, { ...TIMING, ...timing });
    },
  };
}

describe.skipIf(process.platform === 'win32')('with mock commands', () => {
  test.each([
    [{ SBATCH_CLUSTERS: 'far' }],
    [{ SLURM_CLUSTERS: 'far' }],
    [{ SLURM_CLUSTERS: 'far', SBATCH_CLUSTERS: 'near' }],
  ])('every command goes to one cluster under %o', async (env) => {
    const squeue = [
      ':',
      queue('CLUSTER: far', '7_0|PENDING|JobHeldUser'),
      queue('CLUSTER: far', '7_0|FAILED|None'),
    ];
    const slurm = mockSlurm({ sbatch: ["echo '7;far'"], squeue }, env);
    await slurm.run();
    expect(new Set(['scontrol', 'squeue', 'sbatch'].flatMap(slurm.calls))).toEqual(new Set(['far/far']));
    expect(slurm.notes.join()).toContain('scontrol --clusters=far release 7');
    expect(slurm.resultOf(0).message).toContain('7_0 ended as FAILED');
  });

  test.each(['a,b', 'all'])('the clusters "%s" are refused', async (list) => {
    const slurm = mockSlurm({}, { SBATCH_CLUSTERS: list });
    await expect(slurm.run()).rejects.toThrow(
      `SBATCH_CLUSTERS is "${list}", but a sweep runs on one cluster.`,
    );
    expect(slurm.calls('sbatch')).toEqual([]);
  });

  test.each(['purged', 'TIMEOUT', 'COMPLETED', 'NODE_FAIL'])('a late result counts: %s', async (state) => {
    const slurm = mockSlurm({ squeue: [':', state === 'purged' ? ':' : queue(`7_0|${state}|None`)] });
    const onNote = (text: string) => text.includes('missing') && setTimeout(slurm.finish, 10, 0);
    await slurm.run({ fileLag: 60_000, onNote });
    expect(slurm.resultOf(0).status).toBe('ok');
  });

  test('a crashed task is waited for, but for the job that it died in', async () => {
    const slurm = mockSlurm({ squeue: [':', queue('7_0|FAILED|NonZeroExitCode')] });
    const onNote = (text: string) => text.includes('missing') && setTimeout(slurm.finish, 10, 0);
    await slurm.run({ jobs: 2, jobsPerTask: 2, fileLag: Infinity, onNote });
    expect([0, 1].map((seed) => slurm.resultOf(seed).status)).toEqual(['ok', 'failed']);
  });

  test('a result that never came is failed, with no file that could overwrite it', async () => {
    const slurm = mockSlurm({ squeue: [':', queue('7_0|TIMEOUT|TimeLimit')] });
    await slurm.run({ fileLag: 20 });
    expect(slurm.resultOf(0)).toMatchObject({
      status: 'failed',
      message: expect.stringContaining('as TIMEOUT'),
    });
    expect(slurm.saved()).toEqual([]);
    slurm.finish(0);
    expect(slurm.resultOf(0).status).toBe('ok');
  });

  test.each([
    ['PENDING|JobHeldUser', /JobHeldUser.*you run `scontrol release 7`/],
    ['PENDING|JobHeldAdmin', /an administrator runs `scontrol release 7`/],
    ['PENDING|launch failed requeued held', /launch failed.*scontrol release 7/],
    ['REQUEUE_HOLD|None', /REQUEUE_HOLD.*scontrol release 7/],
    ['SPECIAL_EXIT|JobHeldUser', /SPECIAL_EXIT.*scontrol release 7/],
    ['SUSPENDED|None', /7_0 back: SUSPENDED\.$/],
    ['PENDING|PartitionDown', /7_0 back: PartitionDown\.$/],
  ])('a task that is %s is told of once', async (state, text) => {
    const held = queue(`7_0|${state}`, `7_1|${state}`);
    const slurm = mockSlurm({ squeue: [':', queue('7_0|PENDING|Priority'), held, held, ':'] });
    await slurm.run({ jobs: 2 });
    expect(slurm.notes.slice(1)).toEqual([expect.stringMatching(text)]);
  });

  test.each([
    ['scontrol', 'echo'],
    ['squeue', ':'],
    ['sbatch', 'echo 7'],
  ])('the first %s may time out', async (command, answer) => {
    const slurm = mockSlurm({ [command]: [TIMES_OUT, TIMES_OUT, answer] });
    await slurm.run();
    expect(slurm.notes).toEqual([
      expect.stringMatching(`^${command} failed: .*timed out.*\nTrying again`),
      'Submitted Slurm job 7, an array of 1.',
    ]);
  });

  test('an array that was queued with no answer is found among older ones, and not submitted again', async () => {
    const [old, first, second] = ['3_0|FAILED|None', '7_0|RUNNING|None', '8_0|RUNNING|None'];
    const squeue = [queue(old), queue(old, first), queue(old, first, second), ':'];
    const slurm = mockSlurm({ squeue, sbatch: ['echo 7', TIMES_OUT] });
    await slurm.run({ jobs: 3 });
    expect(slurm.calls('sbatch')).toHaveLength(2);
    expect(slurm.resultOf(2).message).toContain('task 8_0');
  });

  test('a long outage ends the sweep, and any other failure does at once', async () => {
    await expect(mockSlurm({ sbatch: [TIMES_OUT] }).run({ outage: 20 })).rejects.toThrow(
      /timed out.*\n.*same command/,
    );
    const slurm = mockSlurm({ scontrol: [fails('no configuration')] });
    await expect(slurm.run()).rejects.toThrow('scontrol failed: no configuration');
    expect(slurm.calls('scontrol')).toHaveLength(1);
  });

  test.each([
    [`QOSMaxSubmitJobPerUserLimit ${POLICY}`, true],
    [`AssocMaxSubmitJobLimit ${POLICY}`, true],
    [POLICY, true],
    [`QOSMaxWallDurationPerJobLimit ${POLICY}`, false],
    ['invalid partition specified', false],
  ])('only a submit limit points to --jobs-per-task: %s', async (complaint, points) => {
    const { message } = await mockSlurm({ sbatch: [fails(complaint)] })
      .run({ jobs: 6, jobsPerTask: 3 })
      .catch((error) => error);
    expect(message).toContain(complaint);
    expect(message.includes('raise --jobs-per-task above 3')).toBe(points);
  });

  test('a later array that is refused waits for the earlier ones', async () => {
    const slurm = mockSlurm({ sbatch: ['echo 7', fails(POLICY), 'echo 8'] });
    await slurm.run({ jobs: 3 });
    expect(slurm.notes.join('\n')).toMatch(/job 7[^]*when the earlier tasks have ended[^]*job 8/);
  });
});
