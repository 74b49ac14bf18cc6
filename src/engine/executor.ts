import { NONE } from '../machine/cache.js';
import type { Progress } from '../support/progress.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  LOCK_SHARED,
  RESUME,
  SIGNAL,
  SUSPEND,
  SYSCALL as SYSCALL_OP,
} from '../trace/events.js';
import { SYSCALL } from './abort.js';
import { Accesses } from './accesses.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import { Ordering } from './ordering.js';
import { Party } from './party.js';
import { ANY_ACCESS, CONTROL, PHASE_BEGIN, PHASE_END, SEGMENT_END } from './program/segment.js';
import type { Engine } from './engine.js';

const TURNS_PER_ROUND = 128;
const ROUNDS_PER_REPORT = 128;

/** The main loop: gives each core its turn, and executes its events. */
export class Executor {
  private readonly ordering: Ordering;
  private living: number;
  private atBarrier = 0;
  private barriers = 0;
  private hasOpened = (): boolean => false;

  constructor(
    readonly engine: Engine,
    private readonly accesses = new Accesses(engine),
  ) {
    this.ordering = new Ordering(engine);
    this.living = engine.cores.length;
  }

  /** Returns when every thread has ended. Throws a StuckError if they never will. */
  run(progress?: Progress): void {
    const { clock, cores, program } = this.engine;
    for (let rounds = 1; this.living > 0; rounds++) {
      this.takeTurns();
      if (rounds % ROUNDS_PER_REPORT === 0)
        progress?.(cores.reduce((sum, c) => sum + c.eventsBehind + c.pc, 0) / program.length);
    }
    for (const cpu of cores) clock.charge(cpu, Bucket.idle);
  }

  /** A short loop is optimised once, and not thrown away when something around it first happens. */
  private takeTurns(): void {
    const { clock } = this.engine;
    for (let turns = 0; turns < TURNS_PER_ROUND && this.living > 0; turns++) {
      const cpu = clock.advance();
      if (cpu === undefined) this.ordering.breakStandstill();
      else this.takeTurn(cpu);
    }
  }

  /** A core does all that falls in this cycle. */
  private takeTurn(cpu: Cpu): void {
    const { clock, stalls } = this.engine;
    // A task makes its own tries.
    if (cpu.stalled && cpu.task !== undefined) stalls.lift(cpu);
    do this.step(cpu);
    while (cpu.time === clock.now);
    clock.schedule(cpu);
  }

  /** Goes on with the core's task, or executes its next event. */
  protected step(cpu: Cpu): void {
    if (cpu.task !== undefined) return this.engine.clock.drive(cpu, cpu.task);
    cpu.fetch();
    const { key, marks } = cpu;
    if ((marks & ANY_ACCESS) !== 0) this.accesses.execute(cpu, key, marks);
    else if ((marks & CONTROL) !== 0) this.control(cpu, key);
    else this.accesses.release(cpu, key >> 1, marks);
  }

  protected control(cpu: Cpu, code: number): void {
    const { engine } = this;
    if (code === BEGIN) return engine.attempts.enter(cpu);
    if (code === COMMIT) return engine.attempts.commit(cpu);
    if (code === SEGMENT_END) return this.nextSegment(cpu);
    if (code >= SIGNAL && code <= LOCK_SHARED) return this.ordering.execute(cpu, code);
    const event = cpu.pc;
    cpu.pass(0);
    if (code === BARRIER) {
      engine.interrupt(cpu, this.barrier(cpu));
    } else if (code === PHASE_BEGIN || code === PHASE_END) {
      const site = cpu.segment.siteOf(event);
      for (const mechanism of engine.mechanisms.onPhase) mechanism.onPhase(cpu, site, code === PHASE_BEGIN);
    } else if (code === SUSPEND || code === RESUME) {
      cpu.suspended = engine.slots.suspends && code === SUSPEND;
      cpu.updateMode();
    } else if (code === SYSCALL_OP && cpu.abortable && !cpu.suspended) {
      engine.fail(cpu, { cause: SYSCALL, line: NONE, victim: new Party(cpu.actor(), NONE, event) });
    }
  }

  private *barrier(cpu: Cpu): Task {
    const { barriers } = this;
    if (this.atBarrier++ === 0) this.hasOpened = () => this.barriers > barriers;
    const { hasOpened } = this;
    this.openBarrier();
    yield this.engine.until(cpu, Bucket.barrier, 'a barrier', hasOpened);
  }

  private openBarrier(): void {
    if (this.atBarrier < this.living) return;
    this.atBarrier = 0;
    this.barriers++;
  }

  private nextSegment(cpu: Cpu): void {
    if (cpu.nextSegment()) return;
    cpu.ended = true;
    this.ordering.endThread(cpu);
    this.living--;
    this.openBarrier();
    cpu.time = Infinity;
    this.engine.clock.charge(cpu, Bucket.idle);
    this.engine.clock.notify();
  }
}
