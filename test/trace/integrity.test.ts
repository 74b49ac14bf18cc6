import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { partialIn, writeWhole } from '../../src/support/files.js';
import { loadUserModule } from '../../src/support/user-module.js';
import { openTrace } from '../../src/trace/open.js';
import { writeTrace } from '../../src/trace/writer.js';
import { MAIN, sandbox } from '../helpers/cli.js';
import { fillWith } from './helpers.js';

/** Addresses that do not compress. */
const TABLE = `thread,op,address,size\n${Array.from(
  { length: 40_000 },
  (_, i) => `0,read,${Math.floor(Math.abs(Math.sin(i)) * 2 ** 48)},8\n`,
).join('')}`;
const COMMANDS = {
  record: ['record', 'bank', '--threads=2', '--set=operations=8000'],
  import: ['import', 'big.csv'],
};

/** Kills its own process just before the given call of a function of node:fs. */
const KILLER = `
  const fs = require('node:fs');
  const [name, nth] = process.env.KILL_AT.split(' ');
  const real = fs[name];
  let calls = 0;
  fs[name] = (...args) => (++calls === Number(nth) && process.kill(process.pid, 'SIGKILL'), real(...args));
  require('node:module').syncBuiltinESMExports();`;

async function withOldTrace() {
  const box = sandbox();
  box.write('big.csv', TABLE);
  const disk = join(box.dir, 'disk');
  const old = await writeTrace(join(disk, 't'), {}, fillWith(2));
  function killed(at: string, ...args: string[]) {
    const options = { cwd: box.dir, env: { ...process.env, KILL_AT: at } };
    const killer = box.write('killer.cjs', KILLER);
    expect(spawnSync(process.execPath, ['-r', killer, MAIN, ...args], options).signal).toBe('SIGKILL');
  }
  const visible = () => readdirSync(disk).filter((name) => !name.startsWith('.'));
  const digestOf = async (name: string) => (await openTrace(join(disk, name))).digest;
  return { ...box, disk, old: old.digest, killed, visible, digestOf };
}

describe('a kill', () => {
  it.each(Object.entries(COMMANDS))('during %s --force leaves the old trace alone', async (_, command) => {
    const { disk, old, killed, visible, digestOf } = await withOldTrace();
    killed('appendFileSync 3', ...command, '--out=disk/t', '--force');
    expect([visible(), await digestOf('t'), readdirSync(disk).length]).toEqual([['t'], old, 2]);
    await writeTrace(join(disk, 'u'), {}, fillWith(2));
    expect(readdirSync(disk)).toEqual(['t', 'u']);
  });

  it('between the two renames of --force leaves the old trace whole, and tidying spares it', async () => {
    const { disk, old, killed, visible, digestOf } = await withOldTrace();
    killed('renameSync 3', ...COMMANDS.import, '--out=disk/t', '--force');
    expect(visible()).toEqual([expect.stringMatching(/^t\.replaced-/)]);
    const [aside] = visible();
    await writeTrace(join(disk, 'u'), {}, fillWith(2));
    expect(await digestOf(aside)).toBe(old);
  });

  it('while the old trace is deleted shows only the new one', async () => {
    const { disk, killed, visible } = await withOldTrace();
    killed('rmSync 1', ...COMMANDS.import, '--out=disk/t', '--force');
    expect(visible()).toEqual(['t']);
    expect((await openTrace(join(disk, 't'))).counts.events).toBe(40_000);
  });

  it("leaves a file that the next write removes, unlike a live process's", async () => {
    const { disk, killed, write } = await withOldTrace();
    write('disk/log.csv', 'old');
    killed('renameSync 1', 'aborts', '--policy=logtm', 'disk/t', '--out=disk/log.csv', '--force');
    expect([readFileSync(join(disk, 'log.csv'), 'utf8'), readdirSync(disk).length]).toEqual(['old', 3]);
    const live = partialIn(disk);
    mkdirSync(live);
    writeWhole(join(disk, 'log.csv'), 'new');
    expect(readdirSync(disk).map((name) => join(disk, name))).toEqual([
      live,
      join(disk, 'log.csv'),
      join(disk, 't'),
    ]);
  });
});

describe.skipIf(process.platform === 'win32')('a full disk', () => {
  // The mount is private to the shell, and goes with it.
  const MOUNT = 'mount -t tmpfs -o size=64k tmpfs small';
  const probe = sandbox();
  mkdirSync(join(probe.dir, 'small'));
  const canMount = spawnSync('unshare', ['-rm', 'sh', '-c', MOUNT], { cwd: probe.dir }).status === 0;

  it.each(Object.entries(COMMANDS))('during %s --force leaves the old trace alone', async (_, command) => {
    const { dir, old } = await withOldTrace();
    mkdirSync(join(dir, 'small'));
    const script = `${canMount ? MOUNT : 'ulimit -f 32'} && cp -R disk/t small && "$@"; s=$?; cp -R small after; exit $s`;
    const shell = ['sh', '-c', script, 'sh', process.execPath, MAIN, ...command, '--out=small/t', '--force'];
    const [program, ...args] = canMount ? ['unshare', '-rm', ...shell] : shell;
    const { status, stderr } = spawnSync(program, args, { cwd: dir, encoding: 'utf8' });
    expect(stderr).toContain(
      `Cannot write small/t: ${canMount ? 'the disk is full' : 'a file grew past the size limit'}.`,
    );
    expect(status).toBe(1);
    expect(readdirSync(join(dir, 'after'))).toEqual(['t']);
    expect((await openTrace(join(dir, 'after/t'))).digest).toBe(old);
  });
});

it('keeps the old file when writing a new one fails', () => {
  const { dir, write } = sandbox();
  const path = write('out', 'old');
  const failing = (add: (text: string) => void) => {
    add('new');
    throw new Error('stopped');
  };
  expect(() => writeWhole(path, failing)).toThrow('stopped');
  expect([readdirSync(dir), readFileSync(path, 'utf8')]).toEqual([['out'], 'old']);
});

it.skipIf(process.platform === 'win32')('never takes a\\b.ts for a/b.ts', async () => {
  const { write } = sandbox();
  write('a/b.ts', 'export default 1;');
  await expect(loadUserModule(write('a\\b.ts', 'export default 2;'))).rejects.toThrow('backslash');
});
