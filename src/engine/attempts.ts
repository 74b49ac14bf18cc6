import { NONE } from '../machine/cache.js';
import { type Abort, CAPACITY, FALLBACK_LOCK, type Reason, SYSCALL } from './abort.js';
import { Bucket } from './buckets.js';
import { type Core, Mode, type Task } from './core.js';
import { type Observer, observersOf } from './observer.js';
import type { Simulation } from './simulation.js';
import { Watchdog } from './watchdog.js';

/** The life of an attempt: its begin, and its commit or its abort and retry. */
export class Attempts {
  /** Attempts whose sets stand. */
  active = 0;
  /** The one that runs without speculation, if there is one. */
  irrevocable: Core | undefined = undefined;
  /** See `History`. Counted only while there is one. */
  publications = 0;
  fallbacks = 0;
  overflowed = 0;
  readonly abortsByCause: Record<string, number> = { [CAPACITY]: 0, [SYSCALL]: 0, [FALLBACK_LOCK]: 0 };
  readonly watchdog: Watchdog;
  private readonly beginObservers: readonly Observer[];
  private readonly commitObservers: readonly Observer[];
  private readonly abortObservers: readonly Observer[];
  /** To follow a task. Calling these directly too would tie optimised code to one replay's closures. */
  private readonly admitAfter = (core: Core): void => this.admit(core);
  private readonly commitAfter = (core: Core): void => this.commit(core);
  private readonly leaveAfter = (core: Core): void => this.leave(core);

  constructor(
    private readonly sim: Simulation,
    observers: readonly Observer[],
  ) {
    this.watchdog = new Watchdog(sim);
    this.beginObservers = observersOf(observers, 'onBegin');
    this.commitObservers = observersOf(observers, 'onCommit');
    this.abortObservers = observersOf(observers, 'onAbort');
  }

  /** The core has reached a transaction's begin. */
  enter(core: Core): void {
    core.timestamp = this.sim.now;
    core.transaction = core.markBegin();
    core.retries = 0;
    core.lastAbort = undefined;
    this.admit(core);
  }

  /** The core has reached a transaction's commit. */
  commit(core: Core): void {
    const { clock, mechanisms } = this.sim;
    for (let i = 0; i < mechanisms.commitGates.length && !core.irrevocable; i++) {
      const task = mechanisms.commitGates[i].commitGate(core);
      if (task !== undefined) return clock.start(core, task, this.commitAfter);
    }
    const task = core.irrevocable ? this.commitAlone(core) : mechanisms.protocol.commit(core);
    if (task !== undefined) return clock.start(core, task, this.leaveAfter);
    if (core.task !== undefined) return;
    if (core.active) this.publish(core);
    this.leave(core);
  }

  publish(core: Core): void {
    const { clock, mechanisms, history } = this.sim;
    clock.charge(core, Bucket.committing);
    clock.spent[Bucket.good] += core.executed;
    core.commits++;
    if (core.irrevocable) this.fallbacks++;
    if (core.overflowed) this.overflowed++;
    if (history) {
      this.publications++;
      history.commit(core.id);
    }
    core.safe = true;
    for (let i = 0; i < mechanisms.onCommit.length; i++) mechanisms.onCommit[i].onCommit(core);
    for (let i = 0; i < this.commitObservers.length; i++) this.commitObservers[i].onCommit?.(core, clock.now);
    this.watchdog.noteCommit();
    this.end(core);
  }

  abort(core: Core, reason: Reason): void {
    const { sim } = this;
    const { clock, mechanisms, stalls } = sim;
    if (!core.abortable) throw new Error(`thread ${core.id} has no attempt that can abort (${reason.cause})`);
    sim.settle(core);
    const victim = reason.victim ?? sim.partyOf(core, reason.line);
    if (core.stalled) stalls.lift(core);
    stalls.close(core);
    clock.charge(core, Bucket.aborting);
    clock.spent[Bucket.bad] += core.executed;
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
      wastedCycles: core.executed,
    };
    core.aborts++;
    core.retries++;
    core.lastAbort = abort;
    core.rollingBack = true;
    this.abortsByCause[cause] = (this.abortsByCause[cause] ?? 0) + 1;
    for (let i = 0; i < this.abortObservers.length; i++) this.abortObservers[i].onAbort?.(abort);
    for (const mechanism of mechanisms.onAbort) mechanism.onAbort(core, abort);
    clock.start(core, this.recover(core, abort, mechanisms.protocol.rollBack(core)), this.admitAfter);
    clock.schedule(core);
    if (mechanisms.protocol.writesInPlace) stalls.wakeRefusedBy(core);
    else this.endAborted(core);
    this.watchdog.noteAbort();
  }

  /** From now on the core's transaction runs without speculation. Only one may at a time. */
  makeIrrevocable(core: Core): void {
    core.irrevocable = true;
    this.irrevocable = core;
    this.setMode(core);
  }

  /** Sets which of the core's hits the mechanisms see, and which copies its writes can hit on. */
  setMode(core: Core): void {
    const { mechanisms } = this.sim;
    const counts = core.active && !core.suspended;
    const speculative = counts && !core.irrevocable;
    core.mode = speculative ? Mode.speculative : counts ? Mode.irrevocable : Mode.plain;
    core.hookMarks =
      core.extraMarks |
      (speculative ? mechanisms.speculativeMarks : mechanisms.plainMarks | core.extraPlainMarks);
    core.permissionMask = speculative && mechanisms.protocol.writesToCopies ? ~1 : ~0;
    this.sim.runAhead.follow(core);
  }

  /** Until its attempt ends, the mechanisms also see the core's hits that have one of these marks. */
  watchMore(core: Core, marks: number): void {
    this.sim.settle(core);
    core.extraMarks |= marks;
    this.setMode(core);
  }

  /** Until this is called again, the mechanisms also see the core's plain hits that have one of these marks. */
  watchPlain(core: Core, marks: number): void {
    this.sim.settle(core);
    core.extraPlainMarks = marks;
    this.setMode(core);
  }

  private admit(core: Core): void {
    const { gates } = this.sim.mechanisms;
    for (let i = 0; i < gates.length && !core.irrevocable; i++) {
      const task = gates[i].gate(core);
      if (task !== undefined) return this.sim.clock.start(core, task, this.admitAfter);
    }
    this.begin(core);
  }

  private begin(core: Core): void {
    const { clock, mechanisms, history } = this.sim;
    clock.charge(core, Bucket.executing);
    clock.notify();
    this.active++;
    core.active = true;
    core.overflowed = false;
    core.attempt++;
    core.executed = 0;
    core.beginTime = clock.now;
    core.accessesAtBegin = core.accesses;
    core.time = clock.now;
    core.returnToBegin();
    core.pass(0);
    this.setMode(core);
    history?.begin(core.id, core.transaction, core.irrevocable || mechanisms.protocol.writesInPlace);
    for (let i = 0; i < this.beginObservers.length; i++) this.beginObservers[i].onBegin?.(core, clock.now);
    for (let i = 0; i < mechanisms.onBegin.length; i++) mechanisms.onBegin[i].onBegin(core);
  }

  private *commitAlone(core: Core): Task {
    this.publish(core);
    yield* this.sim.mechanisms.fallback.leave(core);
  }

  private leave(core: Core): void {
    if (core.active) throw new Error(`the commit of thread ${core.id} neither published nor aborted`);
    this.sim.clock.charge(core, Bucket.nonTransactional);
    core.transaction = NONE;
    core.time = this.sim.now;
    core.pass(0);
  }

  private *recover(core: Core, abort: Abort, cycles: number): Task {
    const { beforeRollBack } = this.sim.mechanisms;
    for (let i = 0; i < beforeRollBack.length; i++) yield* beforeRollBack[i].beforeRollBack(core) ?? [];
    yield this.sim.spend(core, Bucket.aborting, cycles);
    if (core.active) this.endAborted(core);
    const pause = this.sim.mechanisms.backoff.after(core, abort);
    if (pause !== undefined) yield* pause;
  }

  private endAborted(core: Core): void {
    this.sim.history?.abort(core.id);
    this.end(core);
  }

  private end(core: Core): void {
    const { clock, mechanisms, sets, stalls } = this.sim;
    for (let i = 0; i < mechanisms.onEnd.length; i++) mechanisms.onEnd[i].onEnd(core);
    sets.clear(core);
    if (core.irrevocable) this.irrevocable = undefined;
    this.active--;
    core.active = core.rollingBack = core.irrevocable = core.safe = core.suspended = false;
    core.extraMarks = 0;
    this.setMode(core);
    stalls.wakeRefusedBy(core);
    clock.notify();
  }
}
