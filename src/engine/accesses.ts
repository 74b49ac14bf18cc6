import { NONE } from '../machine/cache.js';
import { COPY, STORE } from '../machine/memory.js';
import type { Attempts } from './attempts.js';
import { Bucket } from './buckets.js';
import type { Access } from './core.js';
import { type Cpu, Mode } from './cpu.js';
import type { Engine } from './engine.js';
import { NEWEST } from './history.js';
import type { LineQueues } from './line-queues.js';
import type { LineSets } from './line-sets.js';
import {
  EXEMPT,
  FIRST_ACCESS,
  FIRST_TOUCH,
  LAST_RELEASE,
  ON_EXEMPT_LINE,
  SHARED,
} from './program/segment.js';
import { NOT_YET, type Protocol } from './slots.js';

/** Executes accesses and releases. */
export class Accesses {
  /** Some mechanism wants to hear of every access that it sees. */
  private readonly isHeard: boolean;
  private readonly isRecorded: boolean;
  private readonly sets: LineSets;
  private readonly queues: LineQueues;
  private readonly attempts: Attempts;
  private readonly protocol: Protocol;

  constructor(protected readonly engine: Engine) {
    this.isHeard = engine.mechanisms.onAccess.length + engine.mechanisms.onReplace.length > 0;
    this.isRecorded = engine.history !== undefined;
    this.sets = engine.sets;
    this.queues = engine.queues;
    this.attempts = engine.attempts;
    this.protocol = engine.mechanisms.protocol;
  }

  /** `key` is `line << 1 | write`. */
  execute(cpu: Cpu, key: number, marks: number): void {
    const isWatched = (marks & (cpu.hookMarks | ON_EXEMPT_LINE)) !== 0;
    const hasWaited = cpu.bucket === Bucket.stall || cpu.queuedFor !== NONE;
    if (!isWatched && !hasWaited && this.hitsSilently(cpu, key, marks)) return;
    // An exempt access takes nothing from anyone, so it only needs the queue's delay.
    if (this.queues.isBusy(key >> 1) && (marks & EXEMPT) === 0 && this.needsHome(cpu, key))
      this.performInTurn(cpu, key, marks);
    else this.perform(cpu, key, marks);
  }

  private needsHome(cpu: Cpu, key: number): boolean {
    const needsOwnership = (key & cpu.permissionMask & 1) !== 0;
    return (
      cpu.stalled || cpu.queuedFor !== NONE || !this.engine.memory.permits(cpu.id, key >> 1, needsOwnership)
    );
  }

  private performInTurn(cpu: Cpu, key: number, marks: number): void {
    const { queues, memory, now } = this.engine;
    if (!queues.admits(cpu, key >> 1)) return;
    if (cpu.queuedFor === NONE) return this.perform(cpu, key, marks);
    const { waited } = memory;
    waited.core = cpu.id;
    waited.line = key >> 1;
    waited.cycles = now - cpu.issuedAt;
    if (cpu.bucket !== Bucket.stall && this.sets.holds(cpu, key >> 1))
      this.engine.stalls.noteQueued(key >> 1, cpu.issuedAt);
    // The next in the queue looks again when its turn comes.
    queues.leave(cpu);
    this.perform(cpu, key, marks);
    waited.core = NONE;
    waited.cycles = 0;
  }

  /** Fills in the core's `access`. */
  private describe(cpu: Cpu, key: number, marks: number): Access {
    const { access, mode } = cpu;
    access.line = key >> 1;
    access.write = access.exclusive = (key & 1) !== 0;
    access.speculative = mode === Mode.speculative;
    access.marks = marks;
    access.event = cpu.pc;
    access.first = (marks & FIRST_ACCESS) !== 0 && mode !== Mode.plain && !this.sets.has(cpu, key);
    access.deferred = false;
    return access;
  }

  private perform(cpu: Cpu, key: number, marks: number): void {
    if (cpu.stalled) this.engine.stalls.lift(cpu);
    const access = this.describe(cpu, key, marks);
    const { write, first } = access;
    const wasStalled = cpu.bucket === Bucket.stall;
    if ((marks & EXEMPT) !== 0) return this.bypass(cpu);
    if (this.attempts.irrevocable !== undefined && this.meetsIrrevocable(cpu, this.attempts.irrevocable))
      return;
    const cycles = this.protocol.access(access);
    if (cycles === NOT_YET) return;
    if (wasStalled) this.endStall(cpu);
    if ((marks & FIRST_TOUCH) !== 0) cpu.touchCount++;
    if (first) this.sets.add(cpu, key >> 1, write);
    if (write && access.isFirstStore) cpu.storedCount++;
    if (this.isRecorded) this.record(cpu, access);
    this.complete(cpu, cycles);
  }

  release(cpu: Cpu, line: number, marks: number): void {
    const { engine } = this;
    const { segment, pc } = cpu;
    if ((marks & FIRST_TOUCH) !== 0) cpu.touchCount++;
    cpu.pass(0);
    if (!engine.slots.releases || cpu.isLocked) return;
    if (engine.program.lines.isShared(line))
      engine.history?.release(cpu.id, line, segment.offsetOf(pc), segment.sizeOf(pc));
    if ((marks & LAST_RELEASE) === 0 || !engine.sets.hasRead(cpu, line)) return;
    engine.sets.release(cpu, line);
    for (const mechanism of engine.mechanisms.onRelease) mechanism.onRelease(cpu, line);
  }

  /** A hit in L1 that no mechanism watches concerns no one else. */
  private hitsSilently(cpu: Cpu, key: number, marks: number): boolean {
    const { l1 } = cpu;
    if (l1.promote(l1.firstOf(marks >>> 16), key, (key | ~1) & cpu.permissionMask) === NONE) return false;
    const { memory } = this.engine;
    memory.counts.l1.accesses++;
    if (this.isRecorded) this.record(cpu, this.describe(cpu, key, marks));
    cpu.accessCount++;
    cpu.pass(memory.hitLatency);
    return true;
  }

  /**
   * An exempt access costs what it would outside a transaction, and nothing can refuse it. It takes no line from
   * an attempt that holds other bytes of it, since some designs find that attempt's conflicts by its copy.
   */
  private bypass(cpu: Cpu): void {
    const { line, write } = cpu.access;
    const need = write && !this.sets.isContended(cpu, line, true) ? STORE : COPY;
    this.complete(cpu, this.engine.memory.access(cpu.id, line, need));
  }

  /** Isolation is strong: an irrevocable attempt cannot abort, so whoever conflicts with it stalls. */
  private meetsIrrevocable(cpu: Cpu, holder: Cpu): boolean {
    const { access } = cpu;
    if (holder === cpu || !this.sets.conflicts(holder, access.line, access.write)) return false;
    this.engine.stalls.refuse(access, [holder]);
    return true;
  }

  private endStall(cpu: Cpu): void {
    this.engine.stalls.close(cpu);
    this.engine.clock.charge(cpu, cpu.active ? Bucket.executing : Bucket.nonTransactional);
  }

  protected complete(cpu: Cpu, cycles: number): void {
    cpu.accessCount++;
    cpu.pass(cycles);
    if (this.isHeard) this.tell(cpu, cycles);
    const { caches } = cpu;
    if (
      cpu.active &&
      (caches.hasOuter ? caches.hasEvicted : caches.leftL1 !== NONE && this.sets.holds(cpu, caches.leftL1))
    )
      this.engine.tellEvictions(cpu);
  }

  private tell(cpu: Cpu, cycles: number): void {
    const { onAccess, onReplace } = this.engine.mechanisms;
    const { access, aborts } = cpu;
    const { leftL1, forcedOutOfL1 } = cpu.caches;
    const hearers = (access.marks & EXEMPT) === 0 ? onAccess.length : 0;
    access.cycles = cycles + this.engine.memory.waited.cycles;
    for (let i = 0; i < hearers && cpu.aborts === aborts; i++) onAccess[i].onAccess(access);
    for (let i = 0; i < onReplace.length; i++) {
      if (leftL1 !== NONE) onReplace[i].onReplace(cpu, leftL1);
      if (forcedOutOfL1 !== NONE) onReplace[i].onReplace(cpu, forcedOutOfL1);
    }
  }

  private record(cpu: Cpu, { line, offset, size, write, speculative, marks }: Access): void {
    if ((marks & SHARED) === 0) return;
    const { history } = this.engine;
    if (cpu.mode !== Mode.plain) {
      if (write) return history?.write(cpu.id, line, offset, size);
      const asOf = speculative ? this.protocol.visibleTo?.(cpu, line) : undefined;
      history?.read(cpu.id, line, offset, size, asOf ?? NEWEST);
    } else if (write) {
      this.attempts.publications++;
      history?.plainWrite(cpu.id, line, offset, size);
    } else {
      history?.plainRead(cpu.id, line, offset, size);
    }
  }
}
