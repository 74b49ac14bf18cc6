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

/** A level that all cores share. */
export interface SharedLevel {
  /** Cycles to look a line up. */
  readonly latency: number;
  /** Fetches a line, filling each level on the way, and returns the cycles. */
  read(line: number): number;
  /** A write-back is off the critical path, and is no access. */
  write(line: number): void;
}

/** A set that can never fill needs no LRU order, only a mark on each line. */
class SharedCache implements SharedLevel {
  readonly latency: number;
  private readonly state: Uint8Array;
  private crowded: Cache | undefined = undefined;
  private readonly sets: number;

  constructor(
    private readonly config: CacheConfig,
    private readonly counts: CacheCounts,
    private readonly behind: SharedLevel,
    lineSize: number,
    private readonly numbers: Int32Array,
    shortcuts: boolean,
  ) {
    this.latency = config.latency;
    this.sets = setsOf(config, lineSize);
    this.state = startState(numbers, this.sets, shortcuts ? config.ways : 0);
  }

  read(line: number): number {
    this.counts.accesses++;
    if (this.state[line] === PRESENT || this.use(line)) return this.latency;
    this.counts.misses++;
    return this.latency + this.behind.read(line);
  }

  write(line: number): void {
    this.use(line);
  }

  private use(line: number): boolean {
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
  seed: number,
  shortcuts: boolean,
): SharedLevel {
  let nearest: SharedLevel = new MainMemory(config.memory.latency, config.memory.jitter, seed);
  for (const name of ['l3', 'l2'] as const) {
    const level = config[name];
    if (level?.shared)
      nearest = new SharedCache(level, counts[name], nearest, config.lineSize, numbers, shortcuts);
  }
  return nearest;
}
