import { expect, test } from 'vitest';
import { AddressSpace } from '../../src/record/heap.js';

test("threads' arenas start in different sets of L1", () => {
  const space = new AddressSpace(undefined, 64);
  const sets = Array.from({ length: 64 }, () => Math.floor(space.reserve(16_384, 16) / 64) % 64);
  expect(new Set(sets).size).toBe(64);
});
