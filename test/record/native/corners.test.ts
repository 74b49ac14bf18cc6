import { chmodSync } from 'node:fs';
import { afterEach, beforeAll, expect, it, vi } from 'vitest';
import { box, build, lineOf, record, source, withCompiler } from './helpers.js';

afterEach(() => vi.unstubAllEnvs());

withCompiler('what is easily missed', () => {
  beforeAll(() => build('corners.c', ['-O2', '-pipe', '-mrtm', '-mhle', '-mtsxldtrk']));
  const at = (text) => lineOf('corners.c', text);
  const run = (name) => record('--', './corners', name);

  it('records each byte of a struct passed by value once', async () => {
    const { find, trace } = await run('value');
    const bytes = (op) =>
      find({ op, symbol: 'quad', site: at('"value"') }).reduce((sum, { size }) => sum + size, 0);
    expect([bytes('read'), bytes('write')]).toEqual([32, 32]);
    expect(trace.warnings).toEqual([]);
  });

  it.each(['intrinsics', 'mnemonics', 'bytes'])('runs the fallback of RTM by %s', async (name) => {
    const { stdout, count, trace } = await run(name);
    expect(stdout).toContain('90 10\n');
    expect(count({ op: 'write', symbol: 'committed', depth: 1 })).toBe(90);
    expect(count({ op: 'write', symbol: 'fallen_back', depth: 0 })).toBe(10);
    expect(trace.counts.transactions).toBe(91);
    expect(trace.warnings).toEqual([expect.stringMatching(/_xabort undid.*: 10\./)]);
  });

  it('undoes writes, the stack, allocations and locks, and keeps no event of them', async () => {
    const { count, trace } = await run('undo');
    for (const symbol of ['scratch', 'quad', 'text', 'atomic'])
      expect(count({ op: 'write', symbol })).toBe(0);
    expect(trace.counts.transactions).toBe(1);
    expect(trace.warnings).toEqual([expect.stringMatching(/_xabort undid.*: 2\./)]);
  });

  it('gives timed waits and joins their native outcome', () => run('waits'));

  it('marks each output call in a transaction', async () => {
    const { find } = await run('print');
    expect(find({ op: 'syscall' }).map(({ site }) => site)).toEqual(
      ['printf("%d', 'fputs', 'fflush'].map(at),
    );
  });

  it('names the code whose accesses it lacks', async () => {
    const { trace } = await run('unseen');
    const places = `sprintf (${at('sprintf')}), inline assembly (${at('/* unseen')})`;
    expect(trace.warnings).toEqual([expect.stringContaining(places)]);
  });

  it.each([
    ['hle', /uses HLE.*--elide-locks/],
    ['hle-asm', /uses HLE.*--elide-locks/],
    ['suspend', /_xsusldtrk.*HTM_RELEASE/],
    ['disguised', /runs XEND.*immintrin/],
    ['print-abort', /_xabort after output/],
    ['unseen-abort', /_xabort after sprintf/],
  ])('refuses %s by name, with the line', async (name, message) => {
    const { status, stderr } = await box.call('record', '--out', 'refused', '--', './corners', name);
    expect(status).toBe(1);
    expect(stderr).toMatch(message);
    expect(stderr).toContain(`(at ${at(name.endsWith('abort') ? '_xabort(1)' : `"${name}"`)})`);
  });

  it('names true lines in C++, and sees its streams and the prebuilt part of its containers', async () => {
    build('containers.cpp');
    const { trace, find } = await record('--', './containers');
    const lines = source('containers.cpp').trimEnd().split('\n').length;
    const own = trace.sites.filter((site) => site.startsWith('containers.cpp:'));
    expect(own).toContain(lineOf('containers.cpp', 'totals['));
    expect(own.filter((site) => Number(site.split(':')[1]) > lines)).toEqual([]);
    expect(find({ op: 'syscall' })).toMatchObject([{ site: lineOf('containers.cpp', 'cout') }]);
    expect(trace.warnings).toEqual([expect.stringContaining('std::_Rb_tree_insert_and_rebalance')]);
  });

  it("takes a program's own intrinsics, and warns of a build without hooks", async () => {
    const own = `static int _xbegin(void) { int r = -1; __asm__ volatile("xbegin 1f; 1:" : "+a"(r)); return r; }
      static void _xend(void) { __asm__ volatile("xend"); }
      int main(void) { if (_xbegin() == -1) _xend(); }`;
    build('own.c', ['-O0'], own);
    expect((await record('--', './own')).trace.counts.transactions).toBe(1);
    build('intel.c', ['-masm=intel'], 'long n; int main(void) { n++; }');
    expect((await record('--', './intel')).trace.warnings).toContainEqual(
      expect.stringContaining('-masm=intel'),
    );
  });

  it('refuses clang, whatever it is called', async () => {
    const mock = box.write('mycc', '#!/bin/sh\necho "Debian clang version 14.0.6"\n');
    chmodSync(mock, 0o755);
    vi.stubEnv('HTM_TRACE_CC', mock);
    expect(await box.call('cc', 'corners.c')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/it is clang.*gcc/),
    });
  });
});
