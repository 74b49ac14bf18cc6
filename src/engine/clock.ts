import { LIMITS } from '../trace/events.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import type { Observer } from './observer.js';
import { Scheduler } from './scheduler.js';
import { TurnOrder } from './turn-order.js';
import { Waiters } from './waiters.js';

interface Timer {
  readonly time: number;
  readonly action: () => void;
}

/** Global time: who acts next, the tasks that take time, and what each core's cycles were spent on. */
export class Clock {
  /** Set to 0 only in the constructor, or V8 would lay it out as a small integer and later discard all optimised code. */
  now = -Infinity;
  /** Of the cycle `now`, the highest rank that has had its turn. */
  private turn = -1;
  readonly spent = new Float64Array(Object.keys(Bucket).length);
  private readonly order: TurnOrder;
  private readonly scheduler: Scheduler;
  /** Latest first. */
  private readonly timers: Timer[] = [];
  private nextTimer = Infinity;
  private readonly waiters = new Waiters();
  private changed = false;
  private readonly spanObservers: readonly Observer[];

  constructor(
    private readonly cores: readonly Cpu[],
    observers: readonly Observer[],
    seed: number,
  ) {
    this.now = 0;
    this.order = new TurnOrder(cores.length, seed);
    this.scheduler = new Scheduler(cores.length, this.order);
    this.spanObservers = observers.filter((observer) => observer.onSpan);
    for (const cpu of cores) this.schedule(cpu);
  }

  /** Moves time on to the next core that acts, running timers on the way. Undefined if there is none. */
  advance(): Cpu | undefined {
    for (;;) {
      if (this.changed) {
        this.changed = false;
        this.waiters.wake(this);
      }
      const id = this.scheduler.next();
      if (id >= 0 && this.cores[id].time <= this.nextTimer) {
        const cpu = this.cores[id];
        this.moveTo(cpu.time, this.scheduler.nextRank);
        return cpu;
      }
      if (!this.runTimerOrRebase(id < 0)) return undefined;
    }
  }

  /** Returns false if nothing will ever happen again. */
  private runTimerOrRebase(coresAreFar: boolean): boolean {
    const { cores, timers } = this;
    if (coresAreFar) {
      let earliest = Infinity;
      for (const cpu of cores) earliest = Math.min(earliest, cpu.time);
      if (earliest <= this.nextTimer) {
        if (earliest === Infinity) return false;
        this.scheduler.rebase(earliest);
        for (const cpu of cores) this.schedule(cpu);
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
  hasPassed(time: number, cpu: Cpu): boolean {
    return time < this.now || (time === this.now && this.order.rankOf(cpu.id, time) <= this.turn);
  }

  /** A time with the core's turn in that cycle as its fraction, so that no two are equal. */
  stampOf(cpu: Cpu, time = this.now): number {
    return time + this.order.rankOf(cpu.id, time) / LIMITS.threads;
  }

  schedule(cpu: Cpu): void {
    this.scheduler.set(cpu.id, cpu.time);
  }

  /** Calls `action` after the cores' turns in that cycle. */
  after(cycles: number, action: () => void): void {
    const time = this.now + cycles;
    const place = this.timers.findLastIndex((timer) => timer.time > time) + 1;
    this.timers.splice(place, 0, { time, action });
    this.nextTimer = Math.min(this.nextTimer, time);
  }

  /** Closes the core's current stretch of time, and counts what follows in `bucket`. */
  charge(cpu: Cpu, bucket: Bucket): void {
    const { now } = this;
    if (now > cpu.since) {
      if (cpu.bucket === Bucket.executing) cpu.executed += now - cpu.since;
      else this.spent[cpu.bucket] += now - cpu.since;
      for (let i = 0; i < this.spanObservers.length; i++) {
        this.spanObservers[i].onSpan?.(cpu.id, cpu.bucket, cpu.since, now);
      }
      cpu.since = now;
    }
    cpu.bucket = bucket;
  }

  /** Gives a core a task, from this cycle on, in place of whatever it was doing. */
  start(cpu: Cpu, task: Task, afterTask: (cpu: Cpu) => void): void {
    if (cpu.condition !== undefined && cpu.time === Infinity) this.waiters.remove(cpu, cpu.condition);
    cpu.condition = undefined;
    cpu.task = task;
    cpu.afterTask = afterTask;
    cpu.present().time = this.now;
  }

  /** Runs a core's task until it needs time, ends, or is dropped. */
  drive(cpu: Cpu, task: Task): void {
    this.changed = true;
    // Others may have acted since its condition woke it.
    let cycles = cpu.condition === undefined || cpu.condition() ? 0 : Infinity;
    while (cycles === 0) {
      cpu.condition = undefined;
      const step = task.next();
      if (cpu.task !== task) return;
      if (step.done) {
        cpu.task = undefined;
        return cpu.afterTask?.(cpu);
      }
      cycles = step.value;
    }
    cpu.time = this.now + cycles;
    if (cpu.condition !== undefined && cycles === Infinity) this.waiters.add(cpu, cpu.condition);
  }

  /** Has the waiters' conditions tested again before time moves on. */
  notify(): void {
    this.changed = true;
  }

  private moveTo(time: number, rank: number): void {
    if (time > this.now || rank > this.turn) this.turn = rank;
    this.now = time;
  }

  /** For `Waiters`. */
  wake(cpu: Cpu): void {
    cpu.time = this.now;
    this.schedule(cpu);
  }
}
