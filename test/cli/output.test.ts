import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { MAIN, sandbox } from '../helpers/cli.js';
import { SKEW } from '../sweep/helpers.js';

const { dir, call, write } = sandbox();
const HEADER = 'thread,op,address,size,gap,site\n';
const TABLE = HEADER + '0,read,0x40,8,0,é\n'.repeat(100);
write('t.csv', TABLE);

function shell(line: string) {
  const script = `set -o pipefail; node=$0 main=$1; trace() { "$node" "$main" "$@"; }; ${line}`;
  return spawnSync('bash', ['-c', script, process.execPath, MAIN], { cwd: dir, encoding: 'utf8' });
}

describe.skipIf(process.platform !== 'linux')('output is whole, or the command fails', () => {
  it.each(['export t.csv', 'machines gems --format json', 'sweep --help'])(
    '%s, when only a part of the last write fits',
    (command) => {
      expect(shell(`head -c 1000 /dev/zero > cut; ulimit -f 1; trace ${command} >> cut`)).toMatchObject({
        status: 1,
        stderr: 'trace: Cannot write standard output: a file grew past the size limit.\n',
      });
    },
  );

  it('on a full disk', () => {
    expect(shell('trace --version > /dev/full')).toMatchObject({
      status: 1,
      stderr: 'trace: Cannot write standard output: the disk is full.\n',
    });
  });

  it('when the disk turns out full only at the flush', () => {
    write(
      'late.cjs',
      `require('fs').fsyncSync = () => { throw Object.assign(new Error(), { code: 'EDQUOT', syscall: 'fsync' }); };`,
    );
    expect(shell('NODE_OPTIONS="-r ./late.cjs" trace --version > late')).toMatchObject({
      status: 1,
      stderr: 'trace: Cannot write standard output: the disk quota is used up.\n',
    });
  });

  it('with room, to a file and to a device', () => {
    expect(shell('trace export t.csv > whole && trace --version > /dev/null').status).toBe(0);
    expect(readFileSync(join(dir, 'whole'), 'utf8')).toBe(TABLE);
  });

  it('when a reader leaves early, which is no failure', () => {
    write('long.csv', HEADER + `0,read,0x40,8,0,${'x'.repeat(100)}\n`.repeat(10_000));
    expect(shell('trace export long.csv | head -c 6')).toMatchObject({
      status: 0,
      stdout: 'thread',
      stderr: '',
    });
  });

  const talker = (stream: string) =>
    write(
      `${stream}.mjs`,
      `import { defineWorkload } from 'htm-trace';
      export default defineWorkload({
        setup() { process.${stream}.write('x'.repeat(500_000)); },
        async thread(t) { await t.transaction('empty', () => {}); },
      });`,
    );

  it('when a reader leaves before the trace is written', () => {
    expect(shell(`trace record "${talker('stdout')}" --out kept | true`)).toMatchObject({ status: 0 });
    expect(existsSync(join(dir, 'kept'))).toBe(true);
  });

  it('when notes are lost, though the result is still given', () => {
    expect(shell(`trace record "${talker('stderr')}" --out noted 2> /dev/full`)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('Recorded'),
    });
  });
});

describe("a trace's escape characters", () => {
  const NAME = 'a\x1b[2J\x9b\u202eb';
  const SPELT = 'a\\u001b[2J\\u009b\\u202eb';
  write('odd.csv', SKEW.replace(/first|second/g, NAME));

  async function printed(isTTY: boolean, ...args: string[]) {
    const before = process.stdout.isTTY;
    process.stdout.isTTY = isTTY;
    return (await call(...args).finally(() => (process.stdout.isTTY = before))).stdout;
  }

  it('are exported exactly to a pipe, and spelt out on a terminal', async () => {
    const exact = await printed(false, 'export', 'odd.csv');
    expect(exact).toContain(NAME);
    expect(await printed(true, 'export', 'odd.csv')).toBe(exact.replaceAll(NAME, SPELT));
  });
});
