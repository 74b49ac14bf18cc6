import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { MAIN } from '../../helpers/cli.js';
import { box, build, lineOf, record, source, withCompiler } from './helpers.js';

const page = readFileSync(new URL('../../../docs/guides/recording-c.md', import.meta.url), 'utf8');
const MAKE = /^make .*$/m.exec(page)[0];

/** The shape of STAMP's makefiles: a linker of its own, and a tm.h that must not be used. */
const MAKEFILE = `CC := gcc
LD := g++
CFLAGS += -O2 -Wall -Wextra -Werror -Ilib
interface: interface.o
\t$(LD) $^ $(LIBS) -o $@
`;

const shell = (line) =>
  spawnSync('sh', ['-c', line.replaceAll('"trace cc', `"'${process.execPath}' '${MAIN}' cc`)], {
    cwd: box.dir,
    encoding: 'utf8',
  });
const at = (text) => lineOf('interface.c', text);

withCompiler("STAMP's macros", () => {
  let run;
  beforeAll(async () => {
    box.write('lib/tm.h', '#ifndef TM_H\n#error "the program\'s own header"\n#endif\n');
    box.write('Makefile', MAKEFILE);
    box.write('interface.c', source('interface.c'));
    expect(shell(MAKE)).toMatchObject({ status: 0, stderr: '' });
    run = await record('--', './interface');
  });

  it("build with the manual's command, and keep the program's meaning", () => {
    expect(run.stdout).toContain('before 0\ninside 1\nafter 0\nfound 3 1.0 5 5 0\n');
    expect(run.trace.counts).toMatchObject({ threads: 5, transactions: 22 });
    expect(run.count({ symbol: 'outside' })).toBe(0);
    expect(run.count({ op: 'write', symbol: 'htm_trace_in_simulation' })).toBe(0);
  });

  it("name the program's lines", () => {
    expect(run.count({ op: 'begin', site: at('TM_BEGIN_RO') })).toBe(1);
    expect(run.count({ op: 'release', site: at('RELEASE(table') })).toBe(20 * 128);
    expect(run.count({ op: 'write', symbol: `heap@${at('P_MALLOC')}` })).toBe(20 * (64 + 3000));
  });

  it('release every line that a variable touches', async () => {
    expect(run.find({ op: 'release', symbol: 'astride' }).map(({ size }) => size)).toEqual([64, 64]);
    const aborts = async (release) => {
      const policy = `requester-wins:release=${release}`;
      return JSON.parse((await box.call('replay', run.out, '--policy', policy, '--format', 'json')).stdout)
        .aborts;
    };
    expect(await aborts('on')).toBeLessThan((await aborts('off')) / 5);
  });

  it('serve C++ with no tm.h of its own, and another size of line', async () => {
    build('narrow.cpp', ['-O2', '-Wall', '-Werror', '-DHTM_RELEASE_LINE=32'], source('interface.c'));
    const { count } = await record('--', './narrow');
    expect(count({ op: 'release', symbol: 'table', size: 32 })).toBe(20 * 128);
  });

  it('refuse a restart by name and line', async () => {
    const { status, stderr } = await box.call('record', '--out', 'refused', '--', './interface', 'restart');
    expect(status).toBe(1);
    expect(stderr).toContain('TM_RESTART');
    expect(stderr).toContain(at('TM_RESTART'));
  });

  it('advise on a link without the runtime', () => {
    const { status, stderr } = shell('g++ -Wl,--gc-sections interface.o -o plain');
    expect(status).toBe(1);
    expect(stderr).toContain('Link with trace cc too: in a makefile, set LD');
  });
});
