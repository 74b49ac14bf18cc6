import { describe, expect, test } from 'vitest';
import type { MachineConfig } from '../../src/machine/config.js';
import { findPreset } from '../../src/machine/presets.js';
import { PLAIN_MACHINE, play } from '../helpers/schedule.js';

/** Plain accesses on the plain machine, with some settings of each group changed. */
function on(changes: object, ...threads: string[]) {
  const machine = Object.entries(changes).map(([key, value]) => [
    key,
    typeof value === 'object' ? { ...PLAIN_MACHINE[key], ...value } : value,
  ]);
  return play('logtm', threads, { machine: Object.fromEntries(machine) as MachineConfig });
}

const COLD = 1 + 10 + 5 + 20 + 100 + 10;
const FROM_L2 = 1 + 10 + 5 + 20 + 10;
const FORWARD = 1 + 10 + 5 + 10 + 1 + 10;
const ONE_LINE = { size: 64, ways: 1 };
const L3 = { size: 4096, ways: 4, latency: 30, shared: true };

describe('a directory', () => {
  test.for([
    ['a cold miss: request, data', ['r(a)'], COLD, 2],
    ['a store to a line in E says nothing', ['r(a) w(a)'], COLD + 1, 2],
    ['a read of a line in E: request, forward, data', ['r(a)', '1000 r(a)'], 1000 + FORWARD, 2 + 3],
    ['a read of a line in M adds a write-back', ['w(a)', '1000 r(a)'], 1000 + FORWARD, 2 + 4],
    ['a write takes a line in M without one', ['w(a)', '1000 w(a)'], 1000 + FORWARD, 2 + 3],
    ['a line in S comes from L2', ['r(a)', '200 r(a)', '1000 r(a)'], 1000 + FROM_L2, 2 + 3 + 2],
    ['an upgrade waits for the acknowledgement', ['r(a) 854 w(a)', '200 r(a)'], 1000 + FORWARD, 2 + 3 + 4],
    ['invalidations travel beside the data', ['r(a)', '200 r(a)', '1000 w(a)'], 1000 + FROM_L2, 2 + 3 + 6],
    ['an invalidated copy misses', ['r(a) 854 r(a)', '200 w(a)'], 1000 + FORWARD, 2 + 3 + 4],
    ['an access across two lines misses twice', ['r(a+60)'], 2 * COLD, 4],
    ['bits above 32 tell lines apart', ['r(0x10000) r(0x100010000) r(0x10000)'], 2 * COLD + 1, 4],
  ] as const)('%s', ([, threads, cycles, messages]) => {
    expect(on({}, ...threads)).toMatchObject({ cycles, messages });
  });

  test('an upgrade is not a miss', () => {
    expect(on({}, 'r(a) 854 w(a)', '200 r(a)').cache).toEqual({
      l1: { accesses: 3, misses: 2 },
      l2: { accesses: 1, misses: 1 },
    });
  });

  test('a clean line leaves in silence, so its old owner is asked in vain', () => {
    const cycles = 1000 + FROM_L2 + 10 + 1 + 10;
    expect(on({ l1: ONE_LINE }, 'r(a) r(b)', '1000 r(a)')).toMatchObject({ cycles, messages: 4 + 4 });
  });

  test('a dirty line is written back when it leaves', () => {
    const cycles = 1000 + FROM_L2;
    expect(on({ l1: ONE_LINE }, 'w(a) r(b)', '1000 r(a)')).toMatchObject({ cycles, messages: 5 + 2 });
  });

  test('a write invalidates sharers beyond the first 32 cores', () => {
    const readers = Array.from({ length: 127 }, () => 'r(a)');
    const before = on({}, ...readers).messages;
    expect(on({}, ...readers, '1000 w(a)').messages).toBe(before + 2 + 2 * 127);
  });
});

describe('each setting moves the cycles by the predicted amount', () => {
  // Thread 0 misses to memory, hits, and is then forwarded a line of thread 1.
  const threads = ['r(a) r(a) 1000 r(b)', 'w(b)'];
  test.for([
    ['l1', 1, 4],
    ['l2', 20, 1],
    ['memory', 100, 1],
    ['coherence', 5, 2],
    ['interconnect', 10, 5],
  ] as const)('%s.latency', ([group, latency, times]) => {
    const { cycles } = on({ [group]: { latency: latency + 7 } }, ...threads);
    expect(cycles).toBe(COLD + 1 + 1000 + FORWARD + 7 * times);
  });

  test('lineSize', () => {
    const cycles = [16, 64, 256].map((lineSize) => on({ lineSize }, 'r(a*16:16)').cycles);
    expect(cycles).toEqual([16 * COLD, 4 * COLD + 12, COLD + 15]);
  });

  test('l1.size and l1.ways', () => {
    const again = (l1: object) => on({ l1 }, 'r(a) r(c) r(a)').cycles - 2 * COLD;
    expect(again({ size: 128, ways: 1 })).toBe(FROM_L2);
    expect(again({ size: 256, ways: 1 })).toBe(1);
    expect(again({ size: 128, ways: 2 })).toBe(1);
  });

  test('the least recently used line is replaced, not the oldest', () => {
    const { cycles } = on({ l1: { size: 128, ways: 2 } }, 'r(a) r(b) r(a) r(c) r(a) r(b)');
    expect(cycles).toBe(3 * COLD + 2 + FROM_L2);
  });

  test('l2.size, l2.shared and l3', () => {
    const cycles = (changes: object) => on({ l1: ONE_LINE, ...changes }, 'r(a) r(b) r(a)').cycles;
    expect(cycles({})).toBe(2 * COLD + FROM_L2);
    expect(cycles({ l2: ONE_LINE })).toBe(3 * COLD);
    expect(cycles({ l2: { shared: false } })).toBe(2 * COLD + 1 + 20);
    expect(cycles({ l2: ONE_LINE, l3: L3 })).toBe(2 * (COLD + 30) + FROM_L2 + 30);
    expect(cycles({ l2: { ...ONE_LINE, shared: false }, l3: { ...L3, shared: false } })).toBe(
      2 * (COLD + 30) + 1 + 20 + 30,
    );
  });

  test('a private L2 answers forwards, and takes what it evicts out of L1', () => {
    expect(on({ l2: { shared: false } }, 'w(a)', '1000 r(a)').cycles).toBe(1000 + 21 + 10 + 5 + 10 + 20 + 10);
    expect(on({ l2: { ...ONE_LINE, shared: false } }, 'r(a) r(b) r(a)').cycles).toBe(3 * COLD);
  });

  test('memory.jitter', () => {
    const machine = { memory: { latency: 100, jitter: 2 } };
    const extra = Array.from(
      { length: 40 },
      (_, seed) => play('logtm', ['r(a)'], { machine, seed }).cycles - COLD,
    );
    expect(new Set(extra)).toEqual(new Set([0, 1, 2]));
  });

  test('interconnect.topology and coherence.homes', () => {
    // Four cores on a 2 by 2 grid. Lines a to d have homes 0 to 3, and the mean node is one hop away.
    const hops = (homes: string, line: string) => {
      const mesh = { interconnect: { topology: 'mesh' }, coherence: { homes } };
      return (on(mesh, `r(${line})`, '1', '1', '1').cycles - (1 + 5 + 20 + 100)) / 10;
    };
    const lines = ['a', 'b', 'c', 'd'];
    expect(lines.map((line) => hops('interleaved', line))).toEqual([0, 2, 2, 4]);
    expect(lines.map((line) => hops('first-touch', line))).toEqual([0, 0, 0, 0]);
    expect(lines.map((line) => hops('uniform', line))).toEqual([2, 2, 2, 2]);
  });

  test('coherence.kind: a bus serves one request at a time, and needs no forwards or acknowledgements', () => {
    const bus = { coherence: { kind: 'bus' } };
    expect(on({}, 'r(a)', 'r(b)', 'r(c)').cycles).toBe(COLD);
    expect(on(bus, 'r(a)', 'r(b)', 'r(c)').cycles).toBe(COLD + 2 * 5);
    expect(on(bus, 'r(a)', '1000 r(a)')).toMatchObject({ cycles: 1000 + FORWARD - 10, messages: 2 + 2 });
    expect(on(bus, 'r(a) 854 w(a)', '200 r(a)')).toMatchObject({ cycles: 1000 + 26, messages: 2 + 2 + 2 });
  });
});

test('a cold miss on gems takes the 507 cycles of the manual, and up to 4 of jitter', () => {
  const machine = findPreset('gems').config;
  const cycles = Array.from({ length: 60 }, (_, seed) => play('logtm', ['r(a)'], { machine, seed }).cycles);
  expect(new Set(cycles)).toEqual(new Set([507, 508, 509, 510, 511]));
});

test('a first-touch home serves the whole page', () => {
  const machine = {
    coherence: { kind: 'directory', latency: 5, homes: 'first-touch' },
    interconnect: { topology: 'mesh', latency: 10 },
  } as const;
  const secondMiss = (address) =>
    play('logtm', ['r(0x1000)', `1000 r(${address})`], { machine }).cycles - 1000;
  expect(secondMiss('0x2000')).toBe(1 + 5 + 20 + 100);
  expect(secondMiss('0x1fc0')).toBe(1 + 10 + 5 + 20 + 100 + 10);
});
