import { CAPACITY, SYSCALL } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Access, Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Slots } from '../../engine/slots.js';
import { setsOf } from '../../machine/cache.js';
import { onePerReplay } from '../one-per-replay.js';
import { FallbackLock, type FallbackOptions } from '../retry/fallback-lock.js';

export interface VersionedOptions {
  readonly ids: number;
  readonly scrubCycles: number;
  readonly handlerCycles: number;
  /** The share of a static transaction's past attempts that aborted, above which it gets no retry. */
  readonly abortShare: number;
}

const SPECULATIVE_SHARE = 10 / 16;

/** A shared cache that holds all cores' speculative versions under IDs, and the runtime that drives it. */
class VersionedL2 extends FallbackLock {
  private readonly ways: number;
  private readonly sets: number;
  private readonly setOfLine: Int32Array;
  private readonly isShared: boolean;
  /** By set: the lines of its speculative versions. By core: the lines of its own. */
  private readonly versions = new Map<number, number[]>();
  private readonly written: number[][];
  private idsInUse = 0;
  /** IDs of attempts that have ended, and the cycle of the scrub that recovers them. */
  private spentIds = 0;
  private scrubAt = 0;
  /** By core and static transaction. */
  private readonly past: Map<number, { attempts: number; aborts: number }>[];
  private idWaits = 0;
  private earlyFallbacks = 0;

  constructor(
    sim: Simulation,
    lock: FallbackOptions,
    private readonly settings: VersionedOptions,
  ) {
    super(sim, lock);
    const { l2, l3, lineSize } = sim.memory.config;
    const cache = l2.shared ? l2 : (l3 ?? l2);
    this.ways = Math.max(1, Math.floor(cache.ways * SPECULATIVE_SHARE));
    this.sets = setsOf(cache, lineSize);
    this.setOfLine = sim.program.lines.placement(this.sets);
    this.isShared = cache.shared;
    this.written = sim.cores.map(() => []);
    this.past = sim.cores.map(() => new Map());
    if (!l2.shared || l2.ways !== 16) {
      const level = `${cache.shared ? 'the shared' : "each core's"} ${cache === l2 ? 'L2' : 'L3'}`;
      sim.notes.add(
        `This machine has no shared 16-way L2, so speculative writes take ${this.ways} of the ${cache.ways} ways of ${level}.`,
      );
    }
  }

  override gate(core: Core): Task | undefined {
    const task = super.gate(core);
    if (task !== undefined || this.idsInUse + this.unscrubbed() < this.settings.ids) return task;
    return this.waitForId(core);
  }

  override onBegin(core: Core): void {
    super.onBegin(core);
    if (!core.irrevocable) this.idsInUse++;
  }

  onAccess({ core, line, write, first, speculative }: Access): void {
    if (!write || !first || !speculative) return;
    const { sim } = this;
    const key = this.keyOf(core, line);
    const lines = this.versions.get(key) ?? [];
    if (lines.length === this.ways) {
      const set = { index: key % this.sets, lines: [line, ...lines] };
      return sim.fail(core, { cause: CAPACITY, line, set });
    }
    if (lines.push(line) === 1) this.versions.set(key, lines);
    this.written[core.id].push(line);
  }

  beforeRollBack(core: Core): Task | undefined {
    return core.lastAbort?.cause === 'conflict' ? this.handleConflict(core) : undefined;
  }

  override onCommit(core: Core): void {
    const failures = this.failures[core.id];
    const past = this.past[core.id].get(core.transaction) ?? { attempts: 0, aborts: 0 };
    const isEarly = core.irrevocable && !super.givesUp(core) && this.givesUp(core);
    const cause = core.lastAbort?.cause;
    if (isEarly && cause !== CAPACITY && cause !== SYSCALL) this.earlyFallbacks++;
    past.attempts += failures + 1;
    past.aborts += failures;
    this.past[core.id].set(core.transaction, past);
    super.onCommit(core);
  }

  onEnd(core: Core): void {
    if (core.irrevocable) return;
    for (const line of this.written[core.id]) {
      const key = this.keyOf(core, line);
      const lines = this.versions.get(key) ?? [];
      lines.splice(lines.indexOf(line), 1);
      if (lines.length === 0) this.versions.delete(key);
    }
    this.written[core.id].length = 0;
    const { scrubCycles } = this.settings;
    this.idsInUse--;
    this.spentIds = this.unscrubbed() + 1;
    this.scrubAt = (Math.floor(this.sim.now / scrubCycles) + 1) * scrubCycles;
  }

  counters(): Counters {
    return { idWaits: this.idWaits, earlyFallbacks: this.earlyFallbacks };
  }

  protected override givesUp(core: Core): boolean {
    if (super.givesUp(core)) return true;
    if (this.failures[core.id] === 0) return false;
    const past = this.past[core.id].get(core.transaction);
    return past !== undefined && past.aborts / past.attempts > this.settings.abortShare;
  }

  private keyOf(core: Core, line: number): number {
    return this.setOfLine[line] + (this.isShared ? 0 : core.id * this.sets);
  }

  private unscrubbed(): number {
    return this.sim.now < this.scrubAt ? this.spentIds : 0;
  }

  private *waitForId(core: Core): Task {
    const { sim } = this;
    this.idWaits++;
    yield sim.until(core, Bucket.wait, 'a transaction ID', () => this.idsInUse < this.settings.ids);
    yield sim.spend(core, Bucket.wait, Math.max(0, this.scrubAt - sim.now));
  }

  private *handleConflict(core: Core): Task {
    yield this.sim.spend(core, Bucket.aborting, this.settings.handlerCycles);
  }
}

export function versionedL2(lock: FallbackOptions, options: VersionedOptions): Partial<Slots> {
  const part = onePerReplay((sim) => new VersionedL2(sim, lock, options));
  return { capacity: part, fallback: part };
}
