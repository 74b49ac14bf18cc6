import { NONE } from '../machine/cache.js';
import { type Abort, CAPACITY, FALLBACK_LOCK, type Reason, SYSCALL } from './abort.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import { type Observer, observersOf } from './observer.js';
import type { Engine } from './engine.js';

/** The life of an attempt: its begin, and its commit or its abort and retry. */
export class Attempts {
  /** Attempts whose sets stand. One that runs under a lock of the program's has none. */
  active = 0;
  /** The one that runs without speculation, if there is one. */
  irrevocable: Cpu | undefined = undefined;
  /** See `History`. Counted only while there is one. */
  publications = 0;
  fallbacks = 0;
  overflowed = 0;
  readonly abortsByCause: Record<string, number> = { [CAPACITY]: 0, [SYSCALL]: 0, [FALLBACK_LOCK]: 0 };
  private readonly beginObservers: readonly Observer[];
  private readonly commitObservers: readonly Observer[];
  private readonly abortObservers: readonly Observer[];
  /** To follow a task. Calling these directly too would tie optimised code to one replay's closures. */
  private readonly admitAfter = (cpu: Cpu): void => this.admit(cpu);
  private readonly commitAfter = (cpu: Cpu): void => this.commit(cpu);
  private readonly leaveAfter = (cpu: Cpu): void => this.leave(cpu);

  constructor(protected readonly engine: Engine) {
    const { observers } = engine;
    this.beginObservers = observersOf(observers, 'onBegin');
    this.commitObservers = observersOf(observers, 'onCommit');
    this.abortObservers = observersOf(observers, 'onAbort');
  }

  /** The core has reached a transaction's begin. */
  enter(cpu: Cpu): void {
    const { claims } = cpu.segment;
    const claim = claims.size === 0 ? undefined : claims.get(cpu.pc);
    if (claim !== undefined && this.engine.signals.holdsBack(cpu, claim.waits)) return;
    cpu.claim = claim;
    cpu.timestamp = this.engine.clock.stampOf(cpu);
    cpu.transaction = cpu.markBegin();
    cpu.retries = 0;
    cpu.lastAbort = undefined;
    this.admit(cpu);
  }

  /** The core has reached a transaction's commit. */
  commit(cpu: Cpu): void {
    const { clock, mechanisms } = this.engine;
    for (let i = 0; i < mechanisms.commitGates.length && !cpu.irrevocable; i++) {
      const task = mechanisms.commitGates[i].commitGate(cpu);
      if (task !== undefined) return clock.start(cpu, task, this.commitAfter);
    }
    const task = cpu.irrevocable ? this.commitAlone(cpu) : mechanisms.protocol.commit(cpu);
    if (task !== undefined) return clock.start(cpu, task, this.leaveAfter);
    if (cpu.task !== undefined) return;
    if (cpu.active) this.publish(cpu);
    this.leave(cpu);
  }

  publish(cpu: Cpu): void {
    const { clock, mechanisms, history } = this.engine;
    clock.charge(cpu, Bucket.committing);
    clock.spent[Bucket.good] += cpu.executed;
    cpu.commits++;
    if (cpu.irrevocable) this.fallbacks++;
    if (cpu.overflowed) this.overflowed++;
    if (history && !cpu.isLocked) {
      this.publications++;
      history.commit(cpu.id);
    }
    cpu.safe = true;
    for (let i = 0; i < mechanisms.onCommit.length; i++) mechanisms.onCommit[i].onCommit(cpu);
    for (let i = 0; i < this.commitObservers.length; i++) this.commitObservers[i].onCommit?.(cpu, clock.now);
    if (cpu.claim !== undefined)
      for (const token of cpu.claim.signals) this.engine.signals.signal(cpu, token, cpu.transaction);
    this.engine.watchdog.noteProgress();
    this.end(cpu);
  }

  abort(cpu: Cpu, reason: Reason): void {
    const { engine } = this;
    const { clock, mechanisms } = engine;
    if (!cpu.abortable) throw new Error(`thread ${cpu.id} has no attempt that can abort (${reason.cause})`);
    const victim = reason.victim ?? engine.partyOf(cpu, reason.line);
    engine.dropRequest(cpu);
    clock.charge(cpu, Bucket.aborting);
    clock.spent[Bucket.bad] += cpu.executed;
    const { cause, line, killer = victim, alias, others, refused, set, root } = reason;
    const abort = {
      cause,
      line,
      victim,
      killer,
      alias,
      others,
      refused,
      set,
      root,
      time: clock.now,
      wastedCycles: cpu.executed,
    };
    cpu.aborts++;
    cpu.retries++;
    cpu.lastAbort = abort;
    cpu.rollingBack = true;
    this.abortsByCause[cause] = (this.abortsByCause[cause] ?? 0) + 1;
    for (let i = 0; i < this.abortObservers.length; i++) this.abortObservers[i].onAbort?.(abort);
    for (const mechanism of mechanisms.onAbort) mechanism.onAbort(cpu, abort);
    clock.start(cpu, this.recover(cpu, abort, mechanisms.protocol.rollBack(cpu)), this.admitAfter);
    clock.schedule(cpu);
    if (!mechanisms.protocol.writesInPlace) this.endAborted(cpu);
    this.engine.watchdog.noteAbort();
  }

  protected admit(cpu: Cpu): void {
    const { gates } = this.engine.mechanisms;
    for (let i = 0; i < gates.length && !cpu.irrevocable; i++) {
      const task = gates[i].gate(cpu);
      if (task !== undefined) return this.engine.clock.start(cpu, task, this.admitAfter);
    }
    const task =
      cpu.claim === undefined || cpu.irrevocable ? undefined : this.engine.locks.gate(cpu, cpu.claim.locks);
    if (task === undefined) this.begin(cpu);
    else this.engine.clock.start(cpu, task, this.admitAfter);
  }

  private begin(cpu: Cpu): void {
    const { clock, mechanisms, history } = this.engine;
    clock.charge(cpu, Bucket.executing);
    clock.notify();
    if (!cpu.isLocked) this.active++;
    cpu.active = true;
    cpu.overflowed = false;
    cpu.attempt++;
    cpu.executed = 0;
    cpu.beginTime = clock.now;
    cpu.accessesAtBegin = cpu.accessCount;
    cpu.time = clock.now;
    cpu.returnToBegin();
    cpu.pass(0);
    cpu.updateMode();
    if (cpu.claim !== undefined && !cpu.irrevocable)
      cpu.time += this.engine.locks.subscribe(cpu, cpu.claim.locks);
    if (!cpu.isLocked)
      history?.begin(cpu.id, cpu.transaction, cpu.irrevocable || mechanisms.protocol.writesInPlace);
    for (let i = 0; i < this.beginObservers.length; i++) this.beginObservers[i].onBegin?.(cpu, clock.now);
    for (let i = 0; i < mechanisms.onBegin.length; i++) mechanisms.onBegin[i].onBegin(cpu);
  }

  private *commitAlone(cpu: Cpu): Task {
    const { locks, mechanisms } = this.engine;
    const { isLocked, claim } = cpu;
    this.publish(cpu);
    if (!isLocked) yield* mechanisms.fallback.leave(cpu);
    if (claim === undefined) return;
    for (const { lock } of isLocked ? claim.locks.slice(0, 1) : claim.locks)
      yield* locks.release(cpu, lock, cpu.transaction);
  }

  protected leave(cpu: Cpu): void {
    if (cpu.active) throw new Error(`the commit of thread ${cpu.id} neither published nor aborted`);
    this.engine.clock.charge(cpu, Bucket.nonTransactional);
    cpu.transaction = NONE;
    cpu.time = this.engine.now;
    cpu.pass(0);
  }

  private *recover(cpu: Cpu, abort: Abort, cycles: number): Task {
    const { beforeRollBack } = this.engine.mechanisms;
    for (let i = 0; i < beforeRollBack.length; i++) yield* beforeRollBack[i].beforeRollBack(cpu) ?? [];
    yield this.engine.spend(cpu, Bucket.aborting, cycles);
    if (cpu.active) this.endAborted(cpu);
    const pause = this.engine.mechanisms.backoff.after(cpu, abort);
    if (pause !== undefined) yield* pause;
  }

  private endAborted(cpu: Cpu): void {
    this.engine.history?.abort(cpu.id);
    this.end(cpu);
  }

  protected end(cpu: Cpu): void {
    const { clock, mechanisms, sets } = this.engine;
    for (let i = 0; i < mechanisms.onEnd.length; i++) mechanisms.onEnd[i].onEnd(cpu);
    sets.clear(cpu);
    if (cpu.claim !== undefined) this.engine.locks.unsubscribe(cpu, cpu.claim.locks);
    if (this.irrevocable === cpu) this.irrevocable = undefined;
    if (!cpu.isLocked) this.active--;
    cpu.active = cpu.rollingBack = cpu.irrevocable = cpu.isLocked = cpu.safe = cpu.suspended = false;
    cpu.extraMarks = 0;
    cpu.updateMode();
    clock.notify();
  }
}
