import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { MAIN } from '../../helpers/cli.js';
import { DOCS_PROGRAM, box, build, lineOf, orderOf, record, source, withCompiler } from './helpers.js';

const make = (...args) => {
  const cc = `"${process.execPath}" "${MAIN}" cc`;
  execFileSync('make', ['-j2', `CC=${cc}`, `CXX=${cc}`, ...args], { cwd: box.dir, stdio: 'pipe' });
};

withCompiler('sources of transactions', () => {
  beforeAll(() => build('sources.c', ['-O2', '-fgnu-tm', '-Wall', '-Werror']));
  const at = (text) => lineOf('sources.c', text);

  it.each([
    ['header', [], 'add'],
    ['atomic', [], at('__transaction_atomic')],
    ['rtm', [], at('_xbegin')],
    ['mutex', ['--elide-locks'], at('pthread_mutex_lock')],
  ])('%s', async (kind, flags, site) => {
    const { trace, count, stdout } = await record(...flags, '--', './sources', kind);
    expect(stdout).toContain('counted 400\n');
    expect(trace.counts).toMatchObject({ threads: 5, transactions: 400 });
    expect(count({ op: 'begin', site })).toBe(400);
    const accesses = [
      { op: 'read', symbol: 'counter', size: 8, site: at('counter++') },
      { op: 'write', symbol: 'counter', size: 8, site: at('counter++') },
      { op: 'read', symbol: 'cell' },
      { op: 'write', symbol: `heap@${at('malloc')}` },
      { op: 'read', symbol: 'from', size: 4, site: at('memcpy') },
      { op: 'write', symbol: 'to', size: 4 },
    ];
    expect(accesses.map((access) => count({ ...access, depth: 1 }))).toEqual(accesses.map(() => 400));
    expect(count({ depth: 1 })).toBe(400 * 7);
  });

  it('elides no lock unasked, and counts a large copy once', async () => {
    const { trace, find, stderr } = await record('--', './sources', 'mutex');
    expect(trace.counts.transactions).toBe(0);
    expect(stderr).toContain('--elide-locks');
    expect(trace.warnings).toContainEqual(expect.stringContaining('--elide-locks'));
    const bytes = (symbol) => find({ symbol }).reduce((sum, { size }) => sum + size, 0);
    expect([bytes('big_from'), bytes('big_to')]).toEqual([16384, 16384]);
  });

  it('runs by itself too', () => {
    expect(execFileSync(join(box.dir, 'sources'), ['rtm'], { encoding: 'utf8' })).toBe('counted 400\n');
  });
});

withCompiler('builds', () => {
  it("ranks the global of the manual's program", () => {
    build('app.c', ['-O2'], DOCS_PROGRAM);
    expect(JSON.parse(box.run('record', '--format', 'json', '--', './app').stdout)).toMatchObject({
      path: 'traces/app',
      transactions: 4000,
      status: 0,
    });
    const result = box.json('replay', '--policy', 'requester-wins', '--check');
    expect(result).toMatchObject({ commits: 4000, check: { serializable: true } });
    expect(result.abortsByAddress[0].symbol).toBe('counter');
  });

  it('compiles and links apart through make, with the tm.h that is shipped', async () => {
    for (const file of ['stamp.c', 'step.c']) box.write(file, source(file));
    box.write('Makefile', 'CFLAGS = -O2 -std=c99 -MMD\nstamp: stamp.o step.o\nstandard: standard.o\n');
    make('stamp');
    const { trace, count, find, threads } = await record('--', './stamp');
    expect(trace.counts).toMatchObject({ threads: 2, transactions: 20 });
    expect(count({ op: 'release', symbol: 'head', size: 64 })).toBe(20);
    expect(count({ symbol: 'outside' })).toBe(0);
    const first = threads[1].find(({ op }) => op === 'begin');
    expect(orderOf(threads)(find({ symbol: 'inside' })[0], first)).toBe(true);
    expect(readdirSync(join(box.dir, 'cache/htm-trace'))).toHaveLength(1);
  });

  it("records std::thread, and names the program's own lines", async () => {
    box.write('standard.cpp', source('standard.cpp'));
    make('standard.o');
    expect(box.run('cc', 'standard.o', '-o', 'standard')).toMatchObject({ status: 0 });
    const { count, stdout } = await record('--elide-locks', '--', './standard');
    const at = (text) => lineOf('standard.cpp', text);
    expect(stdout).toContain('451 3\n');
    expect(count({ op: 'begin', site: at('lock_guard') })).toBe(150);
    expect(count({ op: 'write', depth: 1, symbol: `heap@${at('totals(1)')}` })).toBe(150);
    expect(count({ op: 'write', symbol: 'farewells' })).toBe(3);
  });

  it("passes on the compiler's errors, and refuses what cannot work", () => {
    box.write('bad.c', 'int main(void) { return missing; }');
    expect(box.run('cc', 'bad.c')).toMatchObject({ status: 1, stderr: expect.stringContaining('bad.c:1') });
    expect(box.run('cc', '-fopenmp', 'bad.c')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('OpenMP'),
    });
  });
});

withCompiler('threads', () => {
  beforeAll(() => build('threads.c'));

  it('orders regions, shares work fairly and repeats itself', async () => {
    const { trace, find, threads } = await record('--', './threads', 'regions');
    expect(trace.counts.threads).toBe(33);
    const precedes = orderOf(threads);
    const regions = ['set_up', 'first', 'second', 'between', 'taken', 'torn_down'].map((symbol) =>
      threads
        .map((events) => events.filter((event) => event.symbol === symbol))
        .filter(({ length }) => length > 0),
    );
    regions.slice(1).forEach((region, i) => {
      for (const earlier of regions[i])
        for (const later of region) expect(precedes(earlier.at(-1), later[0])).toBe(true);
    });
    // Nothing splits a region, and the barrier of all who work stays a barrier.
    for (const [a, b] of regions.filter(({ length }) => length > 1))
      expect([precedes(a[0], b.at(-1)), precedes(b[0], a.at(-1))]).toEqual([false, false]);
    expect(find({ op: 'wait', symbol: 'barrier' })).toEqual([]);
    for (const events of threads.slice(1)) {
      expect(Math.abs(events.filter(({ op }) => op === 'begin').length - 100)).toBeLessThan(15);
    }

    process.env.PADDING = 'x'.repeat(999);
    const again = await record('--', './threads', 'regions');
    const lengths = ({ threads }) => threads.map((events) => events.length);
    expect(lengths(again)).toEqual(lengths({ threads }));
    if (!again.stderr.includes('randomisation')) expect(again.trace.digest).toBe(trace.digest);
  });

  it('gets through spins, sleeps, semaphores and conditions', async () => {
    const { count } = await record('--elide-locks', '--', './threads', 'relay');
    expect(count({ op: 'write', symbol: 'ready', depth: 1 })).toBe(2);
  });

  it.each([
    ['-- ./threads crash', /killed by SIGABRT.*--salvage/],
    ['-- ./threads status', /ended with status 7/],
    ['-- ./threads exit', /exits inside a transaction/],
    ['-- ./threads deadlock', /deadlocked.*threads\.c:\d+/],
    ['-- ./threads stray', /commits with no transaction open/],
    ['-- ./threads xabort', /_xabort/],
    ['-- ./threads spin', /spins inside a transaction/],
    ['-- ./threads crowd', /more than 128 threads/],
    ['-- ./threads fork', /calls fork/],
    ['--stall-limit 1 -- ./threads stall', /no progress for 1 s/],
    ['--max-events 100 -- ./threads regions', /passed 100 events/],
    ['-- true', /Compile and link it with trace cc/],
    ['-- ./absent', /was not found/],
  ])('refuses %s, and leaves nothing', async (line, message) => {
    const result = await box.call('record', '--out', 'refused/trace', ...line.split(' '));
    expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(readdirSync(box.dir)).not.toContain('refused');
  });

  it('salvages the whole transactions of a crash', async () => {
    const { trace, count, stderr } = await record('--salvage', '--', './threads', 'crash');
    expect(stderr).toContain('SIGABRT');
    expect(trace.warnings).toContainEqual(expect.stringContaining('SIGABRT'));
    expect([trace.counts.transactions, count({ symbol: 'first' })]).toEqual([3200, 0]);
  });
});

it.each([
  '--threads 4 -- ./app',
  'bank -- ./app',
  '--elide-locks',
  '--elide m',
  '--keep-lock m',
  '--elide m --keep-lock m -- ./app',
])('record %s is bad usage', async (line) => {
  expect((await box.call('record', ...line.split(' '))).status).toBe(2);
});
