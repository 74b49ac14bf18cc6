import { NONE } from '../../machine/cache.js';
import { InputError } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import { COMMIT, LOCK, LOCK_SHARED } from '../../trace/events.js';
import { EXPLICIT, FALLBACK_LOCK, FAULT } from '../abort.js';
import { Bucket } from '../buckets.js';
import type { Task } from '../core.js';
import type { Cpu } from '../cpu.js';
import { Engine, MODEL, type Setup } from '../engine.js';
import { Executor } from '../executor.js';
import { ANY_ACCESS, SEGMENT_END } from '../program/segment.js';
import { LiveAttempts } from './attempts.js';
import { Planner } from './planner.js';
import type { LiveProgram } from './program.js';

const ABORTED_ALONE =
  'Some transactions aborted themselves while they ran under a lock. They count as commits under the lock, and not as aborts.';
const LATE_LOCK =
  "Some attempts met one of the program's locks that they had not claimed at their begin. They were aborted for it " +
  'or, under the global lock, ran without it.';

/** The main loop of a live run. It asks the guest for each thread's next events when the thread gets there. */
export class LiveExecutor extends Executor {
  /** By thread: when it last asked. */
  private readonly askedAt: number[] = [];

  private constructor(
    engine: Engine,
    private readonly program: LiveProgram,
    private readonly planner: Planner,
  ) {
    super(engine);
  }

  static of(setup: Setup, program: LiveProgram): LiveExecutor {
    const planner = new Planner(program, setup.history);
    const observers = [planner, ...(setup.observers ?? [])];
    const engine = new Engine(
      { ...setup, history: planner, observers },
      { ...MODEL, Attempts: LiveAttempts },
    );
    planner.attach(engine);
    return new LiveExecutor(engine, program, planner);
  }

  override run(progress?: Progress): void {
    const { program } = this;
    program.ask({ kind: 'start', sites: program.trace.sites, shown: program.shown });
    try {
      super.run(progress);
    } catch (error) {
      program.ask({ kind: 'abandon' });
      throw error;
    }
    program.ending = this.planner.finish();
    program.totals = {
      cycles: this.engine.now,
      aborts: this.engine.cores.reduce((sum, cpu) => sum + cpu.aborts, 0),
    };
    for (const note of program.ending.notes ?? []) this.engine.notes.add(note);
  }

  protected override control(cpu: Cpu, code: number): void {
    if (code === SEGMENT_END && !this.feed(cpu)) return;
    if (code === COMMIT && this.endsOtherwise(cpu)) return;
    if ((code === LOCK || code === LOCK_SHARED) && this.abortsForLock(cpu, code === LOCK_SHARED)) return;
    super.control(cpu, code);
  }

  /** Gives a thread its next segment, if it has one. Returns false if it polls first. */
  private feed(cpu: Cpu): boolean {
    const { engine, planner } = this;
    const place = planner.places[cpu.id];
    if (place.ahead.length === 0 && !place.isEnding) {
      const { polls = 0 } = planner.advance(cpu.id);
      const period = Math.max(engine.now - this.askedAt[cpu.id], 1);
      this.askedAt[cpu.id] = engine.now;
      if (polls > 0) {
        engine.interrupt(cpu, this.poll(cpu, polls * period));
        return false;
      }
    }
    const part = place.ahead.shift();
    if (part !== undefined) this.program.append(cpu.id, (place.slot = { part }));
    return true;
  }

  /** Polls that hit in L1 change nothing, so the thread sleeps through them. */
  private *poll({ id, segment }: Cpu, cycles: number): Task {
    const { engine, planner } = this;
    const events = Array.from({ length: segment.length }, (_, event) => event);
    const reads = events.filter((event) => segment.marksOf(event) & ANY_ACCESS);
    const lines = new Set(reads.map((event) => segment.lineOf(event)));
    let isOver = false;
    planner.sleepers.set(id, (line) => {
      if (!lines.has(line)) return;
      isOver = true;
      engine.clock.notify();
    });
    if (cycles < Infinity) engine.clock.after(cycles, () => (isOver = true));
    const names = (): string =>
      reads.map((event) => this.program.trace.symbols[segment.symbolOf(event)] || 'memory').join(', ');
    yield engine.until(
      engine.cores[id],
      Bucket.signal,
      () => `a change of ${names()}`,
      () => isOver,
    );
    planner.sleepers.delete(id);
  }

  /** Whether the attempt has come to an explicit abort or a fault, and has been aborted. */
  private endsOtherwise(cpu: Cpu): boolean {
    const { engine, planner } = this;
    const { aborts, fault } = planner.places[cpu.id].slot.part.steps;
    if (fault !== undefined) {
      // It is the program's error only if it also happens on committed memory.
      const real = cpu.abortable ? planner.planAfresh(cpu.id).steps.fault : fault;
      if (real !== undefined) throw new InputError(`In the live run, at cycle ${engine.now}: ${real}`);
    } else if (!aborts) {
      return false;
    } else if (!cpu.abortable) {
      engine.notes.add(ABORTED_ALONE);
      return false;
    }
    engine.abort(cpu, { cause: fault === undefined ? EXPLICIT : FAULT, line: NONE });
    return true;
  }

  private abortsForLock(cpu: Cpu, isShared: boolean): boolean {
    if (!cpu.active || cpu.isLocked) return false;
    const id = cpu.segment.symbolOf(cpu.pc);
    if (cpu.claim?.locks.some(({ lock, shared }) => lock.id === id && (isShared || !shared))) return false;
    this.engine.notes.add(LATE_LOCK);
    if (!cpu.abortable) return false;
    this.engine.abort(cpu, { cause: FALLBACK_LOCK, line: this.program.order.locks[id].line });
    return true;
  }
}
