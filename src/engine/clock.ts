import { Bucket, BUCKETS } from './buckets.js';
import type { Core, Task } from './core.js';
import type { Observer } from './observer.js';
import { Scheduler } from './scheduler.js';
import { Sleepers } from './sleepers.js';

interface Timer {
  readonly time: number;
  readonly action: () => void;
}

/** Global time: who acts next, the tasks that take time, and what each core's cycles were spent on. */
export class Clock {
  /** Set to 0 only in the constructor, or V8 would lay it out as a small integer and later discard all optimised code. */
  now = -Infinity;
  /** Of the cycle `now`, the highest id that has had its turn. */
  private turn = -1;
  readonly spent = new Float64Array(BUCKETS.length);
  private readonly scheduler: Scheduler;
  /** Latest first. */
  private readonly timers: Timer[] = [];
  private nextTimer = Infinity;
  private readonly sleepers = new Sleepers();
  private changed = false;
  private readonly spanObservers: readonly Observer[];

  constructor(
    private readonly cores: readonly Core[],
    observers: readonly Observer[],
  ) {
    this.now = 0;
    this.scheduler = new Scheduler(cores.length);
    this.spanObservers = observers.filter((observer) => observer.onSpan);
    for (const core of cores) this.schedule(core);
  }

  /** Moves time on to the next core that acts, running timers on the way. Undefined if there is none. */
  advance(): Core | undefined {
    for (;;) {
      if (this.changed) {
        this.changed = false;
        this.sleepers.wake(this);
      }
      const id = this.scheduler.next();
      if (id >= 0 && this.cores[id].time <= this.nextTimer) {
        const core = this.cores[id];
        this.moveTo(core.time, id);
        return core;
      }
      if (!this.runTimerOrRebase(id < 0)) return undefined;
    }
  }

  /** Returns false if nothing will ever happen again. */
  private runTimerOrRebase(coresAreFar: boolean): boolean {
    const { cores, timers } = this;
    if (coresAreFar) {
      let earliest = Infinity;
      for (const core of cores) earliest = Math.min(earliest, core.time);
      if (earliest <= this.nextTimer) {
        if (earliest === Infinity) return false;
        this.scheduler.rebase(earliest);
        for (const core of cores) this.schedule(core);
        return true;
      }
    }
    const timer = timers.pop() as Timer;
    this.moveTo(timer.time, cores.length);
    this.nextTimer = timers.at(-1)?.time ?? Infinity;
    timer.action();
    this.changed = true;
    return true;
  }

  /** Whether a core that was due to act at `time` would have done so by now. */
  hasPassed(time: number, core: Core): boolean {
    return time < this.now || (time === this.now && core.id <= this.turn);
  }

  schedule(core: Core): void {
    this.scheduler.set(core.id, core.time);
  }

  /** Calls `action` after the cores' turns in that cycle. */
  after(cycles: number, action: () => void): void {
    const time = this.now + cycles;
    const place = this.timers.findLastIndex((timer) => timer.time > time) + 1;
    this.timers.splice(place, 0, { time, action });
    this.nextTimer = Math.min(this.nextTimer, time);
  }

  /** Closes the core's current stretch of time, and counts what follows in `bucket`. */
  charge(core: Core, bucket: Bucket): void {
    const { now } = this;
    if (now > core.since) {
      if (core.bucket === Bucket.executing) core.executed += now - core.since;
      else this.spent[core.bucket] += now - core.since;
      for (let i = 0; i < this.spanObservers.length; i++) {
        this.spanObservers[i].onSpan?.(core.id, core.bucket, core.since, now);
      }
      core.since = now;
    }
    core.bucket = bucket;
  }

  /** Gives a core a task, from this cycle on, in place of whatever it was doing. */
  start(core: Core, task: Task, afterTask: (core: Core) => void): void {
    if (core.condition !== undefined && core.time === Infinity) this.sleepers.remove(core, core.condition);
    core.condition = undefined;
    core.task = task;
    core.afterTask = afterTask;
    core.time = this.now;
  }

  /** Runs a core's task until it needs time, ends, or is dropped. */
  drive(core: Core, task: Task): void {
    this.changed = true;
    // A task may use the caches, as for a lock.
    core.run.trusted = false;
    // Others may have acted since its condition woke it.
    let cycles = core.condition === undefined || core.condition() ? 0 : Infinity;
    while (cycles === 0) {
      core.condition = undefined;
      const step = task.next();
      if (core.task !== task) return;
      if (step.done) {
        core.task = undefined;
        return core.afterTask?.(core);
      }
      cycles = step.value;
    }
    core.time = this.now + cycles;
    if (core.condition !== undefined && cycles === Infinity) this.sleepers.add(core, core.condition);
  }

  /** Has the sleepers' conditions tested again before time moves on. */
  notify(): void {
    this.changed = true;
  }

  private moveTo(time: number, id: number): void {
    if (time > this.now || id > this.turn) this.turn = id;
    this.now = time;
  }

  /** For `Sleepers`. */
  wake(core: Core): void {
    core.time = this.now;
    this.schedule(core);
  }
}
