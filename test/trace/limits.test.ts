import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Checker } from '../../src/analysis/checker/checker.js';
import { Program } from '../../src/engine/program/program.js';
import { Digest } from '../../src/trace/digest.js';
import { openTrace } from '../../src/trace/open.js';
import { MAIN, sandbox } from '../helpers/cli.js';

const HEADER = 'thread,op,address,size,gap,site\n';
const { dir, call, write } = sandbox();

function rows(count: number, row: (i: number) => string) {
  return Array.from({ length: count }, (_, i) => `${row(i)}\n`).join('');
}

/** The message of a command that must refuse, with 32 MB of heap, 1.5 GB of data in all and 30 s of CPU. */
function refusal(...args: string[]) {
  const command = [process.execPath, '--max-old-space-size=32', MAIN, ...args];
  const script = 'ulimit -d 1500000; ulimit -t 30; exec "$@"';
  const { status, stderr } = spawnSync('sh', ['-c', script, 'sh', ...command], {
    cwd: dir,
    encoding: 'utf8',
  });
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status, stderr).toBe(1);
  return stderr;
}

describe.skipIf(process.platform === 'win32')('input past a limit', () => {
  it.each([
    ['threads', rows(129, (i) => `${i},read,0x0,8,0,`), /threads.*12[78]|128 threads/],
    ['nesting', rows(256, () => '0,begin,,,0,'), /deeper than 255/],
    ['access size', '0,read,0x0,4000000000,0,\n', /size.*65,?535/],
    ['row length', `0,read,0x0,8,0,"${'x'.repeat(20 << 20)}`, /long/],
  ])('%s', (_, table, message) => {
    expect(refusal('replay', '--policy=logtm', write('t.csv', HEADER + table))).toMatch(message);
  });

  // Each takes ten seconds to reach its limit.
  it.runIf(process.env.CI).each([
    [
      'events in a transaction',
      `0,begin,,,0,copy\n${rows(16_380, () => '0,read,0x2,65535,0,')}0,commit,,,0,\n`,
      /thread 0: transaction "copy" has more than 16,777,216 events/,
    ],
    ['footprint', rows(16_384, (i) => `0,read,${i * 65_536},65535,0,`), /more than 16,777,087 cache lines/],
  ])('%s', (_, table, message) => {
    expect(refusal('replay', '--policy=logtm', write('t.csv', HEADER + table))).toMatch(message);
  });

  it('cache size', () => {
    const machine = write('huge.json', JSON.stringify({ l2: { size: 2 ** 40 } }));
    const table = write('t.csv', `${HEADER}0,read,0x0,8,0,\n`);
    expect(refusal('replay', '--policy=logtm', table, '--machine', machine)).toMatch(
      /huge\.json.*l2.*at most/,
    );
  });

  it('what --check must remember', () => {
    const open = '0,begin,,,0,\n0,work,,,2000000000,\n0,commit,,,0,\n0,read,0x0,65535,0,\n';
    const table = write('t.csv', HEADER + open + rows(1000, () => '1,write,0x0,65535,100,'));
    expect(refusal('replay', '--policy=logtm', table, '--check')).toMatch(
      /transaction 0 of thread 0 stays open.*max-old-space-size=64/,
    );
  });

  const leaking = (body: string) =>
    write(
      'leak.ts',
      `import { array, defineWorkload, i64, struct } from 'htm-trace';
      const Node = struct('node', { value: i64 });
      const kept = [];
      export default defineWorkload({
        setup: () => null,
        async thread(t) { ${body} },
      });`,
    );
  const SMALL = "for (;;) await t.transaction('leak', () => { t.alloc(Node).value = 1; });";

  it("a workload's allocations, in several threads", () => {
    expect(refusal('record', leaking(SMALL))).toMatch(/leak\.ts:6: thread \d: .*filling the memory/);
  });

  it.each([
    ['many small allocations', SMALL],
    ['few large allocations', 'for (;;) kept.push(t.alloc(array(i64, 100_000)));'],
    ['one allocation', 'kept.push(t.alloc(array(i64, 2 ** 25)));'],
    [
      'names',
      'const a = t.alloc(array(i64, 500_000)); for (let i = 0; ; i++) { a[i] = 1; await t.yield(); }',
    ],
    ['own data', 'for (;;) { kept.push(new Array(500).fill(1)); await t.yield(); }'],
  ])("a workload's %s", (_, body) => {
    expect(refusal('record', leaking(body), '--threads=1')).toMatch(
      /leak\.ts:6: thread 0: the workload's data.*filling the memory.*max-old-space-size=64/,
    );
  });

  it('names, in a table and in a stored trace', async () => {
    const table = write('names.csv', HEADER + rows(3000, (i) => `0,read,0x0,8,0,${'x'.repeat(10_000)}${i}`));
    expect(refusal('import', table, '--out=names')).toMatch(
      /names\.csv, row \d+: the names.*filling the memory/,
    );
    expect(existsSync(join(dir, 'names'))).toBe(false);

    expect(await call('import', table, '--out=names')).toMatchObject({ status: 0 });
    expect(refusal('info', 'names')).toMatch(/sites\.arrow: the names.*filling the memory/);
  });
});

it('takes the digest of names in pieces as it would of their JSON', () => {
  const sites = ['', ...Array.from({ length: 20_000 }, (_, i) => `"é\\${i}`)];
  const whole = createHash('sha256').update(JSON.stringify([sites, ['']]));
  expect(new Digest().finish(0, sites, [''])).toBe(whole.digest('hex'));
});

it('counts each transaction apart, with its nested ones, and an access once a line', async () => {
  const five = '0,begin,,,0,a\n0,read,0x3f,66,0,\n0,commit,,,0,\n0,read,0x0,4096,0,\n';
  const six = '0,begin,,,0,b\n0,begin,,,0,c\n0,commit,,,0,\n0,read,0x40,128,0,\n0,commit,,,0,\n';
  const trace = await openTrace(write('sizes.csv', HEADER + five + five + six));
  const read = (transactionEvents: number) => () =>
    new Program(trace, { lineSize: 64, sets: 1 }, undefined, { transactionEvents });
  expect(read(4)).toThrow('"a"');
  expect(read(5)).toThrow('"b"');
  expect(read(6)).not.toThrow();
});

it('refuses to check a footprint of more than 1 GiB', () => {
  expect(() => new Checker({ threads: 1, lines: 2 ** 22 + 1, lineSize: 256 })).toThrow('1 GiB');
});
