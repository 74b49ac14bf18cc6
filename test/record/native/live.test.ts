import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { box, build, lineOf, withCompiler } from './helpers.js';

const MAIN = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));

/** The program's status says whether its total is right. */
async function live(mode, policy, ...flags) {
  const command = ['replay', '--live', '--policy', policy, '--format', 'json', ...flags];
  const run = await box.call(...command, '--', join(box.dir, 'live'), mode);
  return { ...run, result: run.stdout ? JSON.parse(run.stdout) : undefined };
}

const passed = (result) => ({ result: { ...result, live: { verified: true } } });

withCompiler('a C program that runs live', () => {
  beforeAll(() => build('live.c'), 60_000);

  it("loses no update to a counter on another thread's stack", async () => {
    const run = await live('stack', 'logtm');
    expect(run).toMatchObject(passed({ commits: 100 }));
    expect(run.result.aborts).toBeGreaterThan(0);
  });

  it('shares a queue whose nodes transactions allocate and free, and gives the same bytes again', async () => {
    const run = await live('queue', 'overlaytm');
    expect(run).toMatchObject(passed({ commits: 200 }));
    expect((await live('queue', 'overlaytm')).stdout).toBe(run.stdout);
  });

  it('runs its own fallback after _xabort', async () => {
    const run = await live('fallback', 'logtm');
    expect(run).toMatchObject(passed({}));
    expect(run.result.abortsByCause.explicit).toBeGreaterThanOrEqual(20);
    expect(run.result.commits).toBe(100 - run.result.abortsByCause.explicit);
  });

  it('survives crashes, loops and restarts in doomed attempts', async () => {
    const run = await live('doomed', 'logtm:release=true');
    expect(run).toMatchObject(passed({}));
    expect(run.result.abortsByCause.fault).toBeGreaterThan(0);
    expect(run.result.abortsByCause.explicit).toBeGreaterThan(0);
  });

  it('takes turns on a condition, with and without elision', async () => {
    expect(await live('turns', 'tsx')).toMatchObject(passed({ commits: 0 }));
    const run = await live('turns', 'tsx', '--elide-locks');
    expect(run).toMatchObject(passed({}));
    expect(run.result.commits).toBeGreaterThanOrEqual(100);
  });

  it("gets its input in every run, and prints a transaction's output once, in the order of commits", () => {
    const args = [MAIN, 'replay', '--live', '--policy', 'tsx', '--runs', '2', '--', './live', 'print'];
    const { status, stdout } = spawnSync(process.execPath, args, {
      cwd: box.dir,
      encoding: 'utf8',
      input: 'word',
    });
    expect(status).toBe(0);
    expect(stdout.match(/^word \d+$/gm)).toEqual(Array.from({ length: 100 }, (_, i) => `word ${i}`));
  });

  it('fails its check by its exit status', async () => {
    expect(await live('wrong', 'tsx')).toMatchObject({ status: 3, result: { live: { verified: false } } });
  });

  it.each([
    ['crash', `SIGSEGV (at ${lineOf('live.c', '++*total')})`],
    ['plain-crash', 'was killed by SIGSEGV'],
    ['hang', 'seems to hang'],
  ])('ends with a message after a %s', async (mode, message) => {
    const { status, stderr } = await live(mode, 'tsx');
    expect(stderr).toContain(message);
    expect(status).toBe(1);
  });
});
