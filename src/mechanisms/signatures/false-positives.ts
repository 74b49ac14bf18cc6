import { resolveOptions } from '../../support/options.js';
import { Random } from '../../support/random.js';
import { SIGNATURE_KINDS } from './kinds.js';
import type { Geometry } from './signature.js';
import { tuningOptions } from './tuning.js';

export interface Trial extends Geometry {
  readonly kind: keyof typeof SIGNATURE_KINDS;
  readonly insertions: number;
  /** Lines come in aligned runs of this many, a power of two, at random places. */
  readonly run?: number;
  readonly filters?: number;
  readonly probes?: number;
  readonly seed?: number;
}

/** The share of random lines, none of them inserted, that a read filter reports: the mean over many filters. */
export function measureFalsePositives(trial: Trial): number {
  const { kind, insertions, run = 1, filters = 50, probes = 2000, seed = 1 } = trial;
  const random = new Random(seed);
  const tuning = resolveOptions(kind, tuningOptions, {});
  let positives = 0;
  for (let filter = 0; filter < filters; filter++) {
    const lines = new Set<number>();
    while (lines.size < insertions) {
      const start = random.bits() & -run;
      for (let i = 0; i < run && lines.size < insertions; i++) lines.add(start + i);
    }
    while (lines.size < insertions + probes) lines.add(random.bits() | 0);
    const signature = SIGNATURE_KINDS[kind](trial, Int32Array.from(lines), tuning).create();
    for (let line = 0; line < insertions; line++) signature.insert(line, false);
    for (let line = insertions; line < lines.size; line++) if (signature.mayHaveRead(line)) positives++;
  }
  return positives / (filters * probes);
}

/** Equation 1 of Quislant et al., "Conflict Detection in Hardware Transactional Memory". */
export function regularRate({ bits, hashes }: Geometry, insertions: number): number {
  return (1 - (1 - 1 / bits) ** (insertions * hashes)) ** hashes;
}

/** Its equation 2. `shares[t - 1]` is the probability that an insertion sets only `t` bits. */
export function localityRate(
  { bits, hashes }: Geometry,
  insertions: number,
  shares: readonly number[],
): number {
  const bitsEach = shares.reduce((sum, share, index) => sum + (index + 1) * share, 0);
  return (1 - (1 - 1 / bits) ** (insertions * bitsEach)) ** hashes;
}
