import { type Cache, type CacheView, newCache, NONE, type Placement, setsOf, WRITABLE } from './cache.js';
import type { MachineConfig } from './config.js';
import type { CacheCounts } from './shared-levels.js';

export type Counts = Readonly<Record<'l1' | 'l2' | 'l3', CacheCounts>>;

interface OuterLevel {
  readonly cache: Cache;
  readonly latency: number;
  readonly counts: CacheCounts;
}

/** What a mechanism may see of a core's caches. It changes them through `Memory`. */
export interface CachesView extends Readonly<Pick<PrivateLevels, 'filled' | 'holds'>> {
  readonly l1: CacheView;
  readonly last: CacheView;
}

/** One core's caches. Each includes the ones inside it. */
export class PrivateLevels {
  readonly l1: Cache;
  /** The outermost of them, which is L1 if there is no other. */
  readonly last: Cache;
  readonly hasOuter: boolean;
  /** The line of the latest `fill`. */
  filled = NONE;
  /** What it put out of L1, out of L1 for inclusion's sake, and out of the last level. */
  leftL1 = NONE;
  forcedOutOfL1 = NONE;
  leftCore = NONE;
  /** Lines that the last level, and any between it and L1, replace only if a set has no others. */
  isSpared: ((line: number) => boolean) | undefined = undefined;
  private readonly outer: OuterLevel[] = [];

  constructor(
    config: MachineConfig,
    counts: Counts,
    private readonly numbers: Int32Array,
    placement: Placement,
  ) {
    this.l1 = newCache(setsOf(config.l1, config.lineSize), config.l1.ways, placement);
    for (const name of ['l2', 'l3'] as const) {
      const level = config[name];
      if (!level || level.shared) continue;
      const cache = newCache(setsOf(level, config.lineSize), level.ways, placement);
      this.outer.push({ cache, latency: level.latency, counts: counts[name] });
    }
    this.last = this.outer.at(-1)?.cache ?? this.l1;
    this.hasOuter = this.outer.length > 0;
  }

  holds(line: number): boolean {
    return this.last.find(line, this.numbers[line]) !== NONE;
  }

  /** After an L1 miss, looks through the outer levels. Returns the cycles to a hit, or NONE. */
  lookBeyondL1(line: number, number: number): number {
    let cycles = 0;
    for (let i = 0; i < this.outer.length; i++) {
      const level = this.outer[i];
      cycles += level.latency;
      level.counts.accesses++;
      if (level.cache.find(line, number) !== NONE) return cycles;
      level.counts.misses++;
    }
    return NONE;
  }

  /** Brings a line that L1 lacks into it, through the levels that it passes. */
  fill(line: number, number: number, writable: boolean): void {
    const tag = (line << 1) | (writable ? WRITABLE : 0);
    this.filled = line;
    if (this.hasOuter) {
      this.fillOuter(line, number);
      this.leftL1 = this.l1.insert(tag, number);
    } else {
      if (this.isSpared) this.l1.chooseVictim(line, number, this.isSpared);
      this.leftCore = this.leftL1 = this.l1.insert(tag, number);
    }
  }

  private fillOuter(line: number, number: number): void {
    this.forgetEvictions();
    let level = this.outer.findIndex(({ cache }) => cache.find(line, number) !== NONE);
    if (level === NONE) level = this.outer.length;
    else this.outer[level].cache.use(line, number);
    while (--level >= 0) {
      if (this.isSpared) this.outer[level].cache.chooseVictim(line, number, this.isSpared);
      const victim = this.outer[level].cache.insert(line << 1, number);
      if (victim === NONE) continue;
      if (level === this.outer.length - 1) this.leftCore = victim;
      for (let inner = 0; inner < level; inner++)
        this.outer[inner].cache.remove(victim, this.numbers[victim]);
      if (this.l1.remove(victim, this.numbers[victim])) this.forcedOutOfL1 = victim;
    }
  }

  get hasEvicted(): boolean {
    return (this.leftL1 & this.forcedOutOfL1 & this.leftCore) !== NONE;
  }

  forgetEvictions(): void {
    this.leftL1 = this.forcedOutOfL1 = this.leftCore = NONE;
  }

  remove(line: number): void {
    const number = this.numbers[line];
    this.l1.remove(line, number);
    for (let i = 0; i < this.outer.length; i++) this.outer[i].cache.remove(line, number);
  }

  isWritable(line: number): boolean {
    const slot = this.l1.find(line, this.numbers[line]);
    return slot !== NONE && (this.l1.tags[slot] & WRITABLE) !== 0;
  }

  protect(line: number): void {
    const slot = this.l1.find(line, this.numbers[line]);
    if (slot !== NONE) this.l1.tags[slot] &= ~WRITABLE;
  }
}
