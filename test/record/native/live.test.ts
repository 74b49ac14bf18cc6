import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { box, build, lineOf, withCompiler } from './helpers.js';

const MAIN = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

function live(mode, policy, { flags = [], input = '' } = {}) {
  const args = [MAIN, 'replay', '--live', '--policy', policy, '--format', 'json', ...flags];
  const run = spawnSync(process.execPath, [...args, '--', join(box.dir, 'live'), mode], {
    encoding: 'utf8',
    input,
    timeout: 60_000,
  });
  return { ...run, result: run.stdout ? JSON.parse(run.stdout) : undefined };
}

withCompiler('a C program that runs live', () => {
  beforeAll(() => build('live.c'), 60_000);

  it("loses no update to a counter on another thread's stack, and gives the same bytes again", () => {
    const { status, stdout, stderr, result } = live('stack', 'logtm');
    expect({ status, stderr }).toEqual({ status: 0, stderr: 'total 100\n' });
    expect(result).toMatchObject({ commits: 100, live: { verified: true } });
    expect(result.aborts).toBeGreaterThan(0);
    expect(live('stack', 'logtm').stdout).toBe(stdout);
  });

  it('shares a queue whose nodes transactions allocate and free', () => {
    expect(live('queue', 'overlaytm')).toMatchObject({ stderr: 'total 100\n', result: { commits: 200 } });
  });

  it('runs its own fallback after _xabort', () => {
    const { stderr, result } = live('fallback', 'logtm');
    expect(stderr).toBe('total 100 with fallbacks\n');
    expect(result.abortsByCause.explicit).toBeGreaterThanOrEqual(20);
  });

  it('survives crashes, loops and restarts in doomed attempts', () => {
    const { stderr, result } = live('doomed', 'logtm');
    expect(stderr).toBe('total 100\n');
    expect(result.abortsByCause.fault).toBeGreaterThan(0);
    expect(result.abortsByCause.explicit).toBeGreaterThan(0);
  });

  it('takes turns on a condition, with and without elision', () => {
    expect(live('turns', 'tsx')).toMatchObject({ stderr: 'total 100\n', result: { commits: 0 } });
    const { stderr, result } = live('turns', 'tsx', { flags: ['--elide-locks'] });
    expect(stderr).toBe('total 100\n');
    expect(result.commits).toBeGreaterThanOrEqual(100);
  });

  it("prints a transaction's output once, in the order of commits", () => {
    const lines = Array.from({ length: 100 }, (_, i) => `line ${i}\n`);
    expect(live('print', 'tsx').stderr).toBe(`${lines.join('')}total 100\n`);
  });

  it('gets its input in every run, and prints in one', () => {
    const run = live('input', 'tsx', { flags: ['--runs', '2'], input: 'word' });
    expect(run).toMatchObject({ status: 0, stderr: 'total 100word\n' });
  });

  it('fails its check by its exit status', () => {
    expect(live('wrong', 'tsx')).toMatchObject({ status: 3, result: { live: { verified: false } } });
  });

  it.each([
    ['crash', `SIGSEGV (at ${lineOf('live.c', '++*total')})`],
    ['plain-crash', 'was killed by SIGSEGV'],
    ['hang', 'seems to hang'],
  ])('ends with a message after a %s', (mode, message) => {
    const { status, stderr } = live(mode, 'tsx');
    expect(stderr).toContain(message);
    expect(status).toBe(1);
  });
});
