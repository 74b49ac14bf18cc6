import { Random } from '../support/random.js';
import { newCache, type Placement, setsOf } from './cache.js';
import type { MachineConfig } from './config.js';

export interface CacheCounts {
  accesses: number;
  misses: number;
}

/** The lines that a shared cache holds. */
export interface Tags {
  /** Makes the line the most recent of its set, adding it if need be. Returns whether it was there. */
  use(line: number): boolean;
}

export type NewTags = (sets: number, ways: number, numbers: Int32Array, placement: Placement) => Tags;

const lruTags: NewTags = (sets, ways, numbers, placement) => {
  const cache = newCache(sets, ways, placement);
  return { use: (line) => cache.use(line, numbers[line]) };
};

/** A level that all cores share. */
export interface SharedLevel {
  /** Cycles to look a line up. */
  readonly latency: number;
  /** Fetches a line, filling each level on the way, and returns the cycles. */
  read(line: number): number;
  /** A write-back is off the critical path, and is no access. */
  write(line: number): void;
}

class SharedCache implements SharedLevel {
  constructor(
    readonly latency: number,
    private readonly tags: Tags,
    private readonly counts: CacheCounts,
    private readonly behind: SharedLevel,
  ) {}

  read(line: number): number {
    this.counts.accesses++;
    if (this.tags.use(line)) return this.latency;
    this.counts.misses++;
    return this.latency + this.behind.read(line);
  }

  write(line: number): void {
    this.tags.use(line);
  }
}

const JITTER_STREAM = 1;

class MainMemory implements SharedLevel {
  private readonly random: Random;

  constructor(
    readonly latency: number,
    private readonly jitter: number,
    seed: number,
  ) {
    this.random = new Random(seed, JITTER_STREAM);
  }

  read(): number {
    return this.latency + this.random.below(this.jitter + 1);
  }

  write(): void {}
}

/** The nearest of the levels behind the directory: the shared caches, which do not include the private ones, and memory. */
export function sharedLevels(
  config: MachineConfig,
  counts: Readonly<Record<'l2' | 'l3', CacheCounts>>,
  numbers: Int32Array,
  placement: Placement,
  seed: number,
  newTags = lruTags,
): SharedLevel {
  let nearest: SharedLevel = new MainMemory(config.memory.latency, config.memory.jitter, seed);
  for (const name of ['l3', 'l2'] as const) {
    const level = config[name];
    if (!level?.shared) continue;
    const tags = newTags(setsOf(level, config.lineSize), level.ways, numbers, placement);
    nearest = new SharedCache(level.latency, tags, counts[name], nearest);
  }
  return nearest;
}
