import { describe, expect, test } from 'vitest';
import { findPreset } from '../../src/machine/presets.js';
import { play } from '../helpers/schedule.js';

const cache = (sets: number, ways: number, shared = false) => ({
  size: sets * ways * 64,
  ways,
  latency: 1,
  shared,
});
const hex = (address: number) => `0x${address.toString(16)}`;

describe('sets that are no power of two', () => {
  // 2^16 and 2^32 are both 1 modulo 3, so a line's low bits alone would give another set.
  test.for([
    [3, true],
    [4, false],
    [2 ** 16, false],
    [2 ** 16 + 2, true],
    [2 ** 32, false],
    [2 ** 32 + 2, true],
  ] as const)('of three, lines %d apart share one: %s', ([apart, shares]) => {
    const threads = [`r(0x1000) r(${hex(0x1000 + apart * 64)}) r(0x1000)`];
    const misses = (level, machine) => play('logtm', threads, { machine }).cache[level].misses;
    const tiny = cache(1, 1);
    expect([
      misses('l1', { l1: cache(3, 1) }),
      misses('l2', { l1: tiny, l2: cache(3, 1) }),
      misses('l2', { l1: tiny, l2: cache(3, 1, true) }),
      misses('l3', { l1: tiny, l2: tiny, l3: cache(3, 1, true) }),
    ]).toEqual(Array(4).fill(shares ? 3 : 2));
  });

  test('a transaction can fill every one of them', () => {
    expect(
      play('requester-wins', ['[ w(0x1000*25) ]'], { machine: { l1: cache(6, 4) } }).abortsByCause.capacity,
    ).toBe(1);
    expect(play('eazyhtm', ['[ w(0x1000*24) ]'], { machine: { l1: cache(6, 4) } }).aborts).toBe(0);
  });
});

describe('a private L2', () => {
  const machine = findPreset('eazyhtm').config;
  // Its hits in L1 leave the hot line the least recent of a full set of L2.
  const warm = Array.from({ length: 7 }, (_, i) => `r(0x100040) r(${hex(0x110040 + i * 0x10000)})`).join(' ');

  test.for([
    'eazyhtm',
    'scalable-tcc',
    'ideal-lazy',
    'power8',
    'zec12',
    'requester-wins',
    'tsx',
    'asf:store-queue=0',
    'rock',
  ])('replaces an idle plain line before a speculative one under %s', (policy) => {
    const run = play(policy, [`${warm} [ r(0x100040) w(0x100040) r(0x200040) ]`], { machine });
    expect(run.aborts).toBe(0);
  });

  test('overflows once a whole set is speculative', () => {
    const aborts = (lines: number) =>
      play('eazyhtm', [`${warm} [ r(0x100040*${lines}:65536) ]`], { machine }).aborts;
    expect([aborts(8), aborts(9)]).toEqual([0, 1]);
  });

  test('spares nothing outside a transaction', () => {
    const { cache } = play('eazyhtm', [`${warm} r(0x200040) r(0x100040)`], { machine });
    expect(cache.l2.misses).toBe(10);
  });
});
