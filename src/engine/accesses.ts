import { NONE, WRITABLE } from '../machine/cache.js';
import { Bucket } from './buckets.js';
import type { Access, Core } from './core.js';
import { NEWEST } from './history.js';
import { FIRST_READ, FIRST_TOUCH, FIRST_WRITE, LAST_RELEASE, SHARED } from './program/segment.js';
import type { Simulation } from './simulation.js';
import { NOT_YET } from './slots.js';

/** Executes the accesses and releases that have waited for their turn. */
export class Accesses {
  constructor(private readonly sim: Simulation) {}

  execute(core: Core, key: number, marks: number, nextGap: number): void {
    const { sim } = this;
    const { access } = core;
    const line = key >> 1;
    const write = (key & 1) !== 0;
    const inAttempt = core.active && !core.suspended;
    access.line = line;
    access.write = access.exclusive = write;
    access.speculative = inAttempt && !core.irrevocable;
    access.marks = marks;
    access.event = core.pc;
    access.first = false;
    if (
      (marks & core.hookMarks) === 0 &&
      core.bucket !== Bucket.stall &&
      this.hitsSilently(core, key, marks)
    ) {
      return this.finish(access, sim.memory.hitLatency + nextGap);
    }

    if (inAttempt && (marks & (FIRST_READ | FIRST_WRITE)) !== 0) {
      access.first = !(write ? sim.sets.hasWritten(core, line) : sim.sets.hasRead(core, line));
    }
    const cycles = this.meetsIrrevocable(access) ? NOT_YET : sim.mechanisms.protocol.access(access);
    if (cycles === NOT_YET) return;
    if (core.bucket === Bucket.stall) {
      sim.stalls.close(core);
      sim.clock.charge(core, core.active ? Bucket.executing : Bucket.nonTransactional);
    }
    if ((marks & FIRST_TOUCH) !== 0) core.noteTouch(line, core.pc);
    if (access.first) sim.sets.add(core, line, write);
    this.finish(access, cycles + nextGap);
    this.tell(access);
  }

  release(core: Core, line: number, marks: number): void {
    const { sim } = this;
    const { segment, pc } = core;
    if ((marks & FIRST_TOUCH) !== 0) core.noteTouch(line, pc);
    core.time += segment.gapOf(++core.pc);
    if (!sim.slots.releases) return;
    if (sim.program.lines.isShared(line))
      sim.history?.release(core.id, line, segment.offsetOf(pc), segment.sizeOf(pc));
    sim.stalls.wakeOnLine(line);
    if ((marks & LAST_RELEASE) === 0 || !sim.sets.hasRead(core, line)) return;
    sim.sets.release(core, line);
    for (const mechanism of sim.mechanisms.onRelease) mechanism.onRelease(core, line);
  }

  private hitsSilently(core: Core, key: number, marks: number): boolean {
    const { memory } = this.sim;
    const { l1 } = memory.caches[core.id];
    const slot = l1.find(key >> 1, marks >>> 16);
    if (slot === NONE || (key & core.permissionMask & ~l1.tags[slot] & WRITABLE) !== 0) return false;
    l1.touch(slot, marks >>> 16);
    memory.counts.l1.accesses++;
    return true;
  }

  /** Isolation is strong: an irrevocable attempt cannot abort, so whoever conflicts with it stalls. */
  private meetsIrrevocable(access: Access): boolean {
    const { attempts, sets, stalls } = this.sim;
    const holder = attempts.irrevocable;
    if (
      holder === undefined ||
      holder === access.core ||
      !sets.conflicts(holder, access.line, access.write)
    ) {
      return false;
    }
    stalls.refuse(access, [holder]);
    return true;
  }

  private finish(access: Access, cycles: number): void {
    const { core } = access;
    if (this.sim.history !== undefined && (access.marks & SHARED) !== 0) this.record(access);
    core.accesses++;
    core.pc++;
    core.time += cycles;
  }

  /** Tells the stalled cores and the mechanisms of an access, and of the lines that it evicted. */
  private tell(access: Access): void {
    const { mechanisms, memory, stalls } = this.sim;
    const { core } = access;
    const { leftL1, forcedOutOfL1, leftCore } = memory.caches[core.id];
    if (stalls.refusals.length > 0) {
      stalls.wakeOnLine(access.line);
      if (leftCore !== NONE) stalls.wakeOnLine(leftCore);
      if (leftL1 !== leftCore) stalls.wakeOnLine(leftL1);
      if (forcedOutOfL1 !== NONE) stalls.wakeOnLine(forcedOutOfL1);
    }
    const { aborts } = core;
    const listeners = mechanisms.onAccess;
    for (let i = 0; i < listeners.length && core.aborts === aborts; i++) listeners[i].onAccess(access);
    for (let i = 0; i < mechanisms.onReplace.length; i++) {
      if (leftL1 !== NONE) mechanisms.onReplace[i].onReplace(core, leftL1);
      if (forcedOutOfL1 !== NONE) mechanisms.onReplace[i].onReplace(core, forcedOutOfL1);
    }
    if (core.active) this.sim.tellEvictions(core);
  }

  private record({ core, line, offset, size, write, speculative }: Access): void {
    const { history, attempts, mechanisms } = this.sim;
    if (core.active && !core.suspended) {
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
