import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { Random } from '../../src/support/random.js';
import { sandbox } from '../helpers/cli.js';
import { play } from '../helpers/schedule.js';

const missing = ['valgrind', 'gcc'].filter((tool) => spawnSync(tool, ['--version']).error);
if (missing.length > 0) {
  const message = `The comparison with Cachegrind needs ${missing.join(' and ')}.`;
  if (process.env.CI === 'true') throw new Error(message);
  process.stderr.write(`${message} Skipping it.\n`);
}

const KB = 1024;
const ACCESSES = 6000;
/** The program's array and the trace's addresses are both aligned to this, so their sets are the same. */
const SPAN = 1024 * KB;
const BASE = 0x7f00_0000_0000;

const GEOMETRIES = [
  { lineSize: 64, l1: { size: 32 * KB, ways: 4 }, l2: { size: 128 * KB, ways: 8 } },
  { lineSize: 64, l1: { size: 4 * KB, ways: 1 }, l2: { size: 64 * KB, ways: 4 } },
  { lineSize: 128, l1: { size: 12 * KB, ways: 3 }, l2: { size: 128 * KB, ways: 16 } },
  { lineSize: 64, l1: { size: 2 * KB, ways: 32 }, l2: { size: 64 * KB, ways: 2 } },
];

/** The offset of the i-th access. */
const PATTERNS = {
  'conflicts in a few sets': (random) => random.below(24) * 16 * KB + random.below(3) * 64,
  'sweeps beside a hot set': (random, i) => (i % 3 === 0 ? random.below(40) * 64 : (i * 96) % (192 * KB)),
  'skewed random accesses': (random) => random.below(2 ** (8 + random.below(9))) * 8,
};

function streamOf(offsetOf, writes) {
  const random = new Random(1, 0);
  return Array.from({ length: ACCESSES }, (_, i) => ({
    offset: offsetOf(random, i),
    write: writes && random.below(3) === 0,
  }));
}

const box = sandbox();

/**
 * One load or store for each access, and no other. Loads are summed, as Valgrind drops one whose value is unused.
 * With no C library, start-up leaves nothing in the data caches.
 */
function build(name, accesses) {
  const body = accesses.map(({ offset, write }) =>
    write ? `*(volatile long *)(base + ${offset}) = 0;` : `sum += *(volatile long *)(base + ${offset});`,
  );
  const [exit, clobbers] =
    process.arch === 'arm64'
      ? ['mov x8, 93; mov x0, 0; svc 0', '"x0", "x8"']
      : ['mov $60, %%eax; xor %%edi, %%edi; syscall', '"rax", "rdi"'];
  const source = `static char data[${3 * SPAN}];
void _start(void) {
  char *base = (char *)(((unsigned long)data + ${SPAN - 1}) & -${SPAN}L);
  long sum = 0;
  __asm__("" : "+r"(base));
  ${body.join('\n')}
  __asm__ volatile("${exit}" : : "r"(sum) : ${clobbers});
  __builtin_unreachable();
}`;
  const flags = ['-Og', '-static', '-nostdlib', '-fno-stack-protector', '-fomit-frame-pointer'];
  execFileSync('gcc', [...flags, box.write(`${name}.c`, source), '-o', join(box.dir, name)]);
  return join(box.dir, name);
}

function cachegrind(program, { lineSize, l1, l2 }) {
  const out = join(box.dir, 'counts');
  const caches = Object.entries({ I1: l1, D1: l1, LL: l2 }).map(
    ([name, { size, ways }]) => `--${name}=${size},${ways},${lineSize}`,
  );
  const flags = ['--tool=cachegrind', '--cache-sim=yes', '--vgdb=no', `--cachegrind-out-file=${out}`];
  execFileSync('valgrind', [...flags, ...caches, program], { stdio: 'pipe' });
  const text = readFileSync(out, 'utf8');
  const [events, summary] = ['events', 'summary'].map((key) =>
    new RegExp(`^${key}: (.*)`, 'm').exec(text)![1].trim().split(/\s+/),
  );
  const sum = (...names) => names.reduce((n, name) => n + Number(summary[events.indexOf(name)]), 0);
  return { accesses: sum('Dr', 'Dw'), l1: sum('D1mr', 'D1mw'), l2: sum('DLmr', 'DLmw'), code: sum('ILmr') };
}

function replay(accesses, { lineSize, l1, l2 }) {
  const words = accesses.map(
    ({ offset, write }) => `${write ? 'w' : 'r'}(0x${(BASE + offset).toString(16)})`,
  );
  const machine = {
    lineSize,
    l1: { ...l1, latency: 1, shared: false },
    l2: { ...l2, latency: 20, shared: true },
  };
  const { cache } = play('logtm', [words.join(' ')], { machine, check: false });
  return { accesses: cache.l1.accesses, l1: cache.l1.misses, l2: cache.l2.misses };
}

describe.skipIf(missing.length > 0)('the caches against Cachegrind', () => {
  let empty;
  const startUps = new Map();
  beforeAll(() => void (empty = build('empty', [])));

  function countsOf(program, geometry) {
    if (!startUps.has(geometry)) startUps.set(geometry, cachegrind(empty, geometry));
    const counts = Object.entries(cachegrind(program, geometry));
    return Object.fromEntries(counts.map(([key, n]) => [key, n - startUps.get(geometry)[key]]));
  }

  it.each(Object.entries(PATTERNS))('%s: equal in L1, and close in L2', (_, offsetOf) => {
    const stream = streamOf(offsetOf, true);
    const program = build('stream', stream);
    for (const geometry of GEOMETRIES) {
      const { accesses, l1, l2, code } = countsOf(program, geometry);
      const { l2: ourL2, ...ours } = replay(stream, geometry);
      expect(ours, JSON.stringify(geometry)).toEqual({ accesses, l1 });
      // One miss for each line of instructions that Cachegrind brought into its last level.
      expect(Math.abs(ourL2 - l2), JSON.stringify(geometry)).toBeLessThanOrEqual(code);
    }
  });

  it('equal in L2 too, for reads in sets that hold no instructions', () => {
    // A way has 256 KB. The code lies in its lower half, and the data in the upper.
    const geometry = { ...GEOMETRIES[1], l2: { size: 1024 * KB, ways: 4 } };
    const stream = streamOf(
      (random) => random.below(1 + random.below(8)) * 256 * KB + 128 * KB + random.below(64) * 1984,
      false,
    );
    const { accesses, l1, l2 } = countsOf(build('stream', stream), geometry);
    expect(replay(stream, geometry)).toEqual({ accesses, l1, l2 });
    expect(l2, 'more than cold misses').toBeGreaterThan(2 * new Set(stream.map(({ offset }) => offset)).size);
  });
});
