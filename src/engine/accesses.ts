import { NONE } from '../machine/cache.js';
import { COPY, STORE } from '../machine/memory.js';
import type { Attempts } from './attempts.js';
import { Bucket } from './buckets.js';
import { type Access, type Core, Mode } from './core.js';
import { NEWEST } from './history.js';
import type { LineSets } from './line-sets.js';
import {
  EXEMPT,
  FIRST_ACCESS,
  FIRST_TOUCH,
  LAST_RELEASE,
  ON_EXEMPT_LINE,
  SHARED,
} from './program/segment.js';
import type { Simulation } from './simulation.js';
import { NOT_YET, type Protocol } from './slots.js';
import type { Stalls } from './stalls.js';

/** Executes the accesses and releases that have waited for their turn. */
export class Accesses {
  /** Some mechanism wants to hear of every access that it sees. */
  private readonly isHeard: boolean;
  private readonly isRecorded: boolean;
  private readonly sets: LineSets;
  private readonly stalls: Stalls;
  private readonly attempts: Attempts;
  private readonly protocol: Protocol;

  constructor(private readonly sim: Simulation) {
    this.isHeard = sim.mechanisms.onAccess.length + sim.mechanisms.onReplace.length > 0;
    this.isRecorded = sim.history !== undefined;
    this.sets = sim.sets;
    this.stalls = sim.stalls;
    this.attempts = sim.attempts;
    this.protocol = sim.mechanisms.protocol;
  }

  execute(core: Core, key: number, marks: number): void {
    const { sets } = this;
    const { access, mode } = core;
    const write = (key & 1) !== 0;
    const first = (marks & FIRST_ACCESS) !== 0 && mode !== Mode.plain && !sets.has(core, key);
    const wasStalled = core.bucket === Bucket.stall;
    access.line = key >> 1;
    access.write = access.exclusive = write;
    access.speculative = mode === Mode.speculative;
    access.marks = marks;
    access.event = core.pc;
    access.first = first;
    access.deferred = false;
    const isWatched = (marks & (core.hookMarks | ON_EXEMPT_LINE)) !== 0;
    if (!isWatched && !wasStalled && this.hitsSilently(core, key, marks)) return;
    if ((marks & EXEMPT) !== 0) return this.bypass(access);
    if (this.attempts.irrevocable !== undefined && this.meetsIrrevocable(access, this.attempts.irrevocable))
      return;
    const cycles = this.protocol.access(access);
    if (cycles === NOT_YET) return;
    if (wasStalled) this.endStall(core);
    if ((marks & FIRST_TOUCH) !== 0) core.touched++;
    if (first) sets.add(core, key >> 1, write);
    if (this.isRecorded) this.record(access);
    this.complete(access, cycles);
  }

  /**
   * An exempt access costs what it would outside a transaction, and nothing can refuse it. It takes no line from
   * an attempt that holds other bytes of it, since some designs find that attempt's conflicts by its copy.
   */
  private bypass(access: Access): void {
    const { core, line, write } = access;
    const need = write && !this.sets.isContended(core, line, true) ? STORE : COPY;
    this.complete(access, this.sim.memory.access(core.id, line, need));
  }

  private complete(access: Access, cycles: number): void {
    const { sim, sets } = this;
    const { core } = access;
    core.accesses++;
    core.pass(cycles);
    if (this.stalls.refusals.length > 0) this.wakeStalled(access);
    if (this.isHeard) this.tell(access);
    const { caches } = core;
    if (caches.forcedOutOfL1 !== NONE) core.run.trusted = false;
    if (
      core.active &&
      (caches.hasOuter ? caches.hasEvicted : caches.leftL1 !== NONE && sets.holds(core, caches.leftL1))
    )
      sim.tellEvictions(core);
  }

  release(core: Core, line: number, marks: number): void {
    const { sim } = this;
    const { segment, pc } = core;
    if ((marks & FIRST_TOUCH) !== 0) core.touched++;
    core.pass(0);
    if (!sim.slots.releases) return;
    if (sim.program.lines.isShared(line))
      sim.history?.release(core.id, line, segment.offsetOf(pc), segment.sizeOf(pc));
    sim.stalls.wakeOnLine(line);
    if ((marks & LAST_RELEASE) === 0 || !sim.sets.hasRead(core, line)) return;
    sim.sets.release(core, line);
    for (const mechanism of sim.mechanisms.onRelease) mechanism.onRelease(core, line);
  }

  private hitsSilently(core: Core, key: number, marks: number): boolean {
    const { l1 } = core;
    if (l1.promote(l1.firstOf(marks >>> 16), key, (key | ~1) & core.permissionMask) === NONE) return false;
    const { memory } = this.sim;
    memory.counts.l1.accesses++;
    if (this.isRecorded) this.record(core.access);
    core.accesses++;
    core.pass(memory.hitLatency);
    return true;
  }

  /** Isolation is strong: an irrevocable attempt cannot abort, so whoever conflicts with it stalls. */
  private meetsIrrevocable(access: Access, holder: Core): boolean {
    if (holder === access.core || !this.sim.sets.conflicts(holder, access.line, access.write)) return false;
    this.sim.stalls.refuse(access, [holder]);
    return true;
  }

  private endStall(core: Core): void {
    this.sim.stalls.close(core);
    this.sim.clock.charge(core, core.active ? Bucket.executing : Bucket.nonTransactional);
  }

  /** A try may go otherwise once another core has accessed or evicted its line. */
  private wakeStalled({ core, line }: Access): void {
    const { stalls } = this;
    const { leftL1, forcedOutOfL1, leftCore } = core.caches;
    stalls.wakeOnLine(line);
    stalls.wakeOnLine(leftL1);
    if (leftCore !== leftL1) stalls.wakeOnLine(leftCore);
    if (forcedOutOfL1 !== NONE) stalls.wakeOnLine(forcedOutOfL1);
  }

  private tell(access: Access): void {
    const { onAccess, onReplace } = this.sim.mechanisms;
    const { core } = access;
    const { leftL1, forcedOutOfL1 } = core.caches;
    const { aborts } = core;
    const hearers = (access.marks & EXEMPT) === 0 ? onAccess.length : 0;
    for (let i = 0; i < hearers && core.aborts === aborts; i++) onAccess[i].onAccess(access);
    for (let i = 0; i < onReplace.length; i++) {
      if (leftL1 !== NONE) onReplace[i].onReplace(core, leftL1);
      if (forcedOutOfL1 !== NONE) onReplace[i].onReplace(core, forcedOutOfL1);
    }
  }

  private record({ core, line, offset, size, write, speculative, marks }: Access): void {
    if ((marks & SHARED) === 0) return;
    const { history, attempts, mechanisms } = this.sim;
    if (core.mode !== Mode.plain) {
      if (write) return history?.write(core.id, line, offset, size);
      const asOf = speculative ? mechanisms.protocol.visibleTo?.(core, line) : undefined;
      history?.read(core.id, line, offset, size, asOf ?? NEWEST);
    } else if (write) {
      attempts.publications++;
      history?.plainWrite(core.id, line, offset, size);
    } else {
      history?.plainRead(core.id, line, offset, size);
    }
  }
}
