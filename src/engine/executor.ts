import { NONE } from '../machine/cache.js';
import type { Progress } from '../support/progress.js';
import { BARRIER, BEGIN, COMMIT, RESUME, SUSPEND, SYSCALL as SYSCALL_OP } from '../trace/events.js';
import { SYSCALL } from './abort.js';
import { Accesses } from './accesses.js';
import { Bucket } from './buckets.js';
import type { Core, Task } from './core.js';
import { Party } from './party.js';
import { ANY_ACCESS, CONTROL, PHASE_BEGIN, PHASE_END, SEGMENT_END, WINDOW_START } from './program/segment.js';
import type { Simulation } from './simulation.js';

const TURNS_PER_ROUND = 128;
const ROUNDS_PER_REPORT = 128;

/** The main loop: gives each core its turn, and executes its events. */
export class Executor {
  private readonly accesses: Accesses;
  private living: number;
  private atBarrier = 0;
  private barriers = 0;
  private hasOpened = (): boolean => false;

  constructor(private readonly sim: Simulation) {
    this.accesses = new Accesses(sim);
    this.living = sim.cores.length;
  }

  /** Returns when every thread has ended. Throws a StuckError if they never will. */
  run(progress?: Progress): void {
    const { clock, cores, program } = this.sim;
    for (let rounds = 1; this.living > 0; rounds++) {
      this.takeTurns();
      if (rounds % ROUNDS_PER_REPORT === 0)
        progress?.(cores.reduce((sum, c) => sum + c.eventsBehind + c.pc, 0) / program.length);
    }
    for (const core of cores) clock.charge(core, Bucket.idle);
  }

  /** A short loop is optimised once, and not thrown away when something around it first happens. */
  private takeTurns(): void {
    const { clock } = this.sim;
    for (let turns = 0; turns < TURNS_PER_ROUND && this.living > 0; turns++) {
      const core = clock.advance();
      if (core === undefined) throw this.sim.attempts.watchdog.deadlock();
      this.takeTurn(core);
    }
  }

  /** A core does all that falls in this cycle. */
  private takeTurn(core: Core): void {
    const { clock, runAhead, stalls, shortcuts } = this.sim;
    if (core.stalled) stalls.lift(core);
    do {
      core.run.open = false;
      if (core.task !== undefined) clock.drive(core, core.task);
      else this.step(core);
      // Hits need no turn, not even those of this very cycle.
      if (shortcuts && core.task === undefined && core.time !== Infinity) runAhead.run(core);
    } while (core.time === clock.now);
    clock.schedule(core);
  }

  private step(core: Core): void {
    core.fetch();
    const { key, marks } = core;
    if ((marks & WINDOW_START) !== 0) core.run.trusted = true;
    if ((marks & ANY_ACCESS) !== 0) this.access(core, key, marks);
    else if ((marks & CONTROL) !== 0) this.control(core, key);
    else this.accesses.release(core, key >> 1, marks);
  }

  private access(core: Core, key: number, marks: number): void {
    if (!this.sim.mechanisms.isPlain) return this.checkedAccess(core, key, marks);
    this.accesses.execute(core, key, marks);
    if (!core.run.trusted) this.sim.repeats.review(core);
  }

  private checkedAccess(core: Core, key: number, marks: number): void {
    const { l1 } = this.sim.memory.counts;
    const before = l1.accesses;
    this.accesses.execute(core, key, marks);
    this.sim.repeats.checkAccess(core, key, marks, l1.accesses - before);
  }

  private control(core: Core, code: number): void {
    const { sim } = this;
    if (code === BEGIN) return sim.attempts.enter(core);
    if (code === COMMIT) return sim.attempts.commit(core);
    if (code === SEGMENT_END) return this.nextSegment(core);
    const event = core.pc;
    core.pass(0);
    if (code === BARRIER) {
      sim.interrupt(core, this.barrier(core));
    } else if (code === PHASE_BEGIN || code === PHASE_END) {
      const site = core.segment.siteOf(event);
      for (const mechanism of sim.mechanisms.onPhase) mechanism.onPhase(core, site, code === PHASE_BEGIN);
    } else if (code === SUSPEND || code === RESUME) {
      core.suspended = sim.slots.suspends && code === SUSPEND;
      sim.attempts.setMode(core);
    } else if (code === SYSCALL_OP && core.abortable && !core.suspended) {
      sim.fail(core, { cause: SYSCALL, line: NONE, victim: new Party(core.actor(), NONE, event) });
    }
  }

  private *barrier(core: Core): Task {
    const { barriers } = this;
    if (this.atBarrier++ === 0) this.hasOpened = () => this.barriers > barriers;
    const { hasOpened } = this;
    this.openBarrier();
    yield this.sim.until(core, Bucket.barrier, 'a barrier', hasOpened);
  }

  private openBarrier(): void {
    if (this.atBarrier < this.living) return;
    this.atBarrier = 0;
    this.barriers++;
  }

  private nextSegment(core: Core): void {
    if (core.nextSegment()) return;
    core.ended = true;
    this.living--;
    this.openBarrier();
    core.time = Infinity;
    this.sim.clock.charge(core, Bucket.idle);
    this.sim.clock.notify();
  }
}
