import { expect, test } from 'vitest';
import { PartitionedFilter } from '../../src/mechanisms/signatures/partitioned.js';
import { Random } from '../../src/support/random.js';

const [WIDTH, TRIALS] = [4096, 400];

test.each([
  [100, 20],
  [300, 20],
  [300, 100],
])('2 KB filters of %i and %i distinct words intersect as often as ideal hashes would', (reads, writes) => {
  const random = new Random(1, 0);
  const filter = new PartitionedFilter(4 * WIDTH, 4);
  // The even and the odd words of one megabyte.
  const words = (length, odd) => Array.from({ length }, () => 0x200000 + 2 * (random.bits() & 0xffff) + odd);
  let hits = 0;
  for (let i = 0; i < TRIALS; i++) {
    filter.clear();
    for (const key of words(reads, 0)) filter.insert(key);
    if (filter.intersects(words(writes, 1))) hits++;
  }
  const ideal = (1 - (1 - 1 / WIDTH) ** (reads * writes)) ** 4;
  const deviation = Math.sqrt((ideal * (1 - ideal)) / TRIALS);
  expect(Math.abs(hits / TRIALS - ideal)).toBeLessThan(3 * deviation);
});
