import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { READ, WRITE } from '../../../src/trace/events.js';
import { box, build, record, source, withCompiler } from './helpers.js';

const lacksValgrind = Boolean(spawnSync('valgrind', ['--version']).error) && process.env.CI !== 'true';
const TEXT_BYTES = 256;

/** The bytes of the program's shared data that were read and written, as offsets. */
function footprint(stdout, accesses) {
  const { starts, size, texts, sum } = JSON.parse(stdout.split('\n')[0]);
  const bytes = (kind) =>
    starts.map((start) => {
      const offsets = accesses
        .filter((access) => access[kind] && access.address >= start && access.address < start + size)
        .flatMap(({ address, size }) => Array.from({ length: size }, (_, i) => address + i - start));
      return [...new Set(offsets)].sort((a, b) => a - b);
    });
  return {
    sum,
    written: bytes('writes'),
    read: bytes('reads').map((offsets) => offsets.filter((offset) => offset < texts)),
    // The C library reads past the end of a text, a vector at a time, so only the texts themselves can be compared.
    textsRead: bytes('reads').map((offsets) => offsets.filter((at) => at >= texts && at % TEXT_BYTES === 0)),
  };
}

function seenByLackey(compiler, file) {
  const run = (tool, ...args) => execFileSync(tool, args, { cwd: box.dir, encoding: 'utf8' });
  // Static, since Lackey would spend most of its time in the loader.
  run(compiler, '-O2', '-static', file, '-o', 'plain');
  const stdout = run('valgrind', '--tool=lackey', '--trace-mem=yes', '--log-file=lackey.log', './plain');
  const rows = readFileSync(join(box.dir, 'lackey.log'), 'utf8').matchAll(/^ ([LSM]) (\w+),(\d+)$/gm);
  const accesses = [...rows].map(([, op, address, size]) => ({
    reads: op !== 'S',
    writes: op !== 'L',
    address: parseInt(address, 16),
    size: Number(size),
  }));
  return footprint(stdout, accesses);
}

async function seenByRecorder() {
  const { trace, stdout } = await record('--', './kinds');
  const accesses = [...trace.batches(0)].flatMap((batch) =>
    Array.from(batch.op, (op, i) => ({
      reads: op === READ,
      writes: op === WRITE,
      address: batch.address[2 * i + 1] * 2 ** 32 + batch.address[2 * i],
      size: batch.size[i],
    })),
  );
  return footprint(stdout, accesses);
}

withCompiler("against Valgrind's Lackey", () => {
  it.skipIf(lacksValgrind).each([
    ['kinds.c', 'gcc'],
    ['kinds.cpp', 'g++'],
  ])('%s reads and writes the same shared bytes as when built plainly', async (file, compiler) => {
    box.write('kinds.h', source('kinds.h'));
    build(file);
    const expected = seenByLackey(compiler, file);
    for (const bytes of [...expected.read, ...expected.written]) expect(bytes.length).toBeGreaterThan(400);
    expect(await seenByRecorder()).toEqual(expected);
  });
});
