import { Random } from '../support/random.js';
import { Cache, setsOf } from './cache.js';
import type { CacheConfig, MachineConfig } from './config.js';

export interface CacheCounts {
  accesses: number;
  misses: number;
}

const ABSENT = 0;
const PRESENT = 1;
const CROWDED = 2;

const startStates = new WeakMap<Int32Array, Map<string, Uint8Array>>();

/** Marks the lines of each set for which the trace has more lines than the set has ways. */
function startState(numbers: Int32Array, sets: number, ways: number): Uint8Array {
  const known = startStates.get(numbers) ?? new Map<string, Uint8Array>();
  startStates.set(numbers, known);
  let state = known.get(`${sets}x${ways}`);
  if (!state) {
    const rivals = new Int32Array(sets);
    for (let line = 0; line < numbers.length; line++) rivals[numbers[line] & (sets - 1)]++;
    state = new Uint8Array(numbers.length);
    for (let line = 0; line < numbers.length; line++) {
      state[line] = rivals[numbers[line] & (sets - 1)] > ways ? CROWDED : ABSENT;
    }
    known.set(`${sets}x${ways}`, state);
  }
  return state.slice();
}

/** A shared cache. A set that can never fill needs no LRU order, only a mark on each line. */
class SharedCache {
  private readonly state: Uint8Array;
  private crowded: Cache | undefined;
  private readonly sets: number;

  constructor(
    readonly config: CacheConfig,
    readonly counts: CacheCounts,
    lineSize: number,
    private readonly numbers: Int32Array,
    shortcuts: boolean,
  ) {
    this.sets = setsOf(config, lineSize);
    this.state = startState(numbers, this.sets, shortcuts ? config.ways : 0);
  }

  use(line: number): boolean {
    const state = this.state[line];
    if (state === CROWDED) {
      this.crowded ??= new Cache(this.sets, this.config.ways);
      return this.crowded.use(line, this.numbers[line]);
    }
    this.state[line] = PRESENT;
    return state === PRESENT;
  }
}

const JITTER_STREAM = 1;

/** What lies behind the directory: the shared caches, which do not include the private ones, and memory. */
export class SharedLevels {
  private readonly caches: SharedCache[] = [];
  private readonly random: Random;
  private readonly memoryLatency: number;
  private readonly jitter: number;

  constructor(
    config: MachineConfig,
    counts: Readonly<Record<'l2' | 'l3', CacheCounts>>,
    numbers: Int32Array,
    seed: number,
    shortcuts: boolean,
  ) {
    for (const name of ['l2', 'l3'] as const) {
      const level = config[name];
      if (level?.shared)
        this.caches.push(new SharedCache(level, counts[name], config.lineSize, numbers, shortcuts));
    }
    this.random = new Random(seed, JITTER_STREAM);
    this.memoryLatency = config.memory.latency;
    this.jitter = config.memory.jitter;
  }

  /** Cycles to reach the nearest level that all cores share. */
  get nearestLatency(): number {
    return this.caches.length > 0 ? this.caches[0].config.latency : this.memoryLatency;
  }

  /** Fetches a line, filling each level on the way, and returns the cycles. */
  read(line: number): number {
    let cycles = 0;
    for (let level = 0; level < this.caches.length; level++) {
      const cache = this.caches[level];
      cycles += cache.config.latency;
      cache.counts.accesses++;
      if (cache.use(line)) return cycles;
      cache.counts.misses++;
    }
    return cycles + this.memoryLatency + this.random.below(this.jitter + 1);
  }

  /** A write-back is off the critical path, and is no access. */
  write(line: number): void {
    if (this.caches.length > 0) this.caches[0].use(line);
  }
}
