import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { openTrace } from '../../src/trace/open.js';
import { sandbox } from '../helpers/cli.js';

const { renameSync } = fs;
const isFolder = (path) => fs.statSync(path, { throwIfNoEntry: false })?.isDirectory();

/** Imports to `t` where rename gives EPERM: by default, as on Windows, onto any folder. */
function importing(refuses = (_from, to) => isFolder(to)) {
  vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (refuses(from, to)) throw Object.assign(new Error('EPERM'), { code: 'EPERM', syscall: 'rename' });
    renameSync(from, to);
  });
  syncBuiltinESMExports();
  const { dir, call, write } = sandbox();
  return {
    dir,
    events: async () => (await openTrace(join(dir, 't'))).counts.events,
    put: (events: number, ...flags: string[]) =>
      call(
        'import',
        write('in.csv', `thread,op,address\n${'0,read,0x40\n'.repeat(events)}`),
        '--out=t',
        ...flags,
      ),
  };
}

afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

it('fills an empty folder, keeps the same trace, and replaces another only with --force', async () => {
  const { dir, put, events } = importing();
  fs.mkdirSync(join(dir, 't'));
  expect(await put(1)).toMatchObject({ status: 0 });
  expect(await put(1)).toMatchObject({ status: 0 });
  expect(await put(2)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Replace it with --force'),
  });
  expect(await events()).toBe(1);
  expect(await put(2, '--force')).toMatchObject({ status: 0 });
  expect(await events()).toBe(2);
  expect(fs.readdirSync(dir).sort()).toEqual(['in.csv', 't']);
});

it('reports a true lack of permission, and keeps the old trace', async () => {
  let locked = true;
  const { put, events } = importing(() => locked);
  const denied = { status: 1, stderr: expect.stringContaining('Cannot write t: permission denied.') };
  expect(await put(1)).toMatchObject(denied);
  locked = false;
  await put(1);
  locked = true;
  expect(await put(2, '--force')).toMatchObject(denied);
  expect(await events()).toBe(1);
});
