import type { Simulation } from '../engine/simulation.js';

export type Granularity = 'line' | 'word';

export const WORD_BYTES = 8;

/** The base-2 logarithm of a granule's bytes. */
export function shiftOf(sim: Simulation, granularity: Granularity): number {
  return granularity === 'word' ? Math.log2(WORD_BYTES) : sim.program.lines.shift;
}

export function countBits(bits: number): number {
  let count = 0;
  for (let left = bits; left !== 0; left &= left - 1) count++;
  return count;
}
