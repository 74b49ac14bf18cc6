import { NONE } from '../machine/cache.js';
import type { MachineConfig } from '../machine/config.js';
import { Memory, type MemorySetup } from '../machine/memory.js';
import { Random } from '../support/random.js';
import type { Clash, Reason } from './abort.js';
import { Attempts } from './attempts.js';
import { Bucket } from './buckets.js';
import { Clock } from './clock.js';
import type { Access, Core, Task } from './core.js';
import { Cpu } from './cpu.js';
import type { Predictor, Scorecard } from './forecasts.js';
import type { History } from './history.js';
import { LineQueues } from './line-queues.js';
import { LineSets } from './line-sets.js';
import { Mechanisms } from './mechanisms.js';
import { type Observer, observersOf, type Passage } from './observer.js';
import { HELD, Party, type Stake } from './party.js';
import { ProgramLocks } from './program-locks.js';
import type { Named } from './program/order-table.js';
import type { Program } from './program/program.js';
import { NO_RECHECK, type Recheck } from './promises.js';
import { Signals } from './signals.js';
import type { Simulation } from './simulation.js';
import type { Slots } from './slots.js';
import { Stalls } from './stalls.js';
import { Watchdog } from './watchdog.js';

export interface Setup {
  readonly program: Program;
  readonly machine: MachineConfig;
  readonly slots: Slots;
  readonly seed: number;
  readonly observers?: readonly Observer[];
  readonly history?: History;
}

/** The classes that an engine is made of: the model's, or faster subclasses that give the same results. */
export interface Build extends Pick<MemorySetup, 'newTags'> {
  readonly Cpu: typeof Cpu;
  readonly LineSets: typeof LineSets;
  readonly Stalls: typeof Stalls;
  readonly Attempts: typeof Attempts;
  recheckOf(stalls: Stalls): Recheck;
}

export const MODEL: Build = { Cpu, LineSets, Stalls, Attempts, recheckOf: () => NO_RECHECK };
const POLICY_STREAM = 2;

/** The state of one replay. `Simulation` explains the part that mechanisms see. */
export class Engine implements Simulation {
  readonly program: Program;
  readonly slots: Slots;
  readonly observers: readonly Observer[];
  readonly history: History | undefined;
  readonly memory: Memory;
  readonly cores: readonly Cpu[];
  readonly clock: Clock;
  readonly sets: LineSets;
  readonly queues: LineQueues;
  readonly watchdog: Watchdog;
  readonly stalls: Stalls;
  readonly recheck: Recheck;
  readonly attempts: Attempts;
  readonly signals: Signals;
  readonly locks: ProgramLocks;
  readonly random: Random;
  readonly mechanisms: Mechanisms;
  readonly notes = new Set<string>();
  private readonly passageObservers: readonly Observer[];

  constructor({ program, machine, slots, seed, observers: given = [], history }: Setup, build = MODEL) {
    const observers = history?.order && !program.order.isEmpty ? [...given, history.order] : given;
    const { numbers, trace } = program;
    const { threads } = trace.counts;
    this.program = program;
    this.slots = slots;
    this.observers = observers;
    this.history = history;
    this.memory = new Memory({
      config: machine,
      cores: threads,
      numbers,
      placement: (sets) => program.lines.placement(sets),
      seed,
      clock: this,
      newTags: build.newTags,
    });
    this.cores = Array.from({ length: threads }, (_, id) => new build.Cpu(id, this));
    this.clock = new Clock(this.cores, observers, seed);
    this.queues = new LineQueues(this.memory.homes, this.clock);
    this.sets = new build.LineSets(numbers.length, this.cores);
    this.watchdog = new Watchdog(this);
    this.stalls = new build.Stalls(this);
    this.recheck = build.recheckOf(this.stalls);
    this.attempts = new build.Attempts(this);
    this.signals = new Signals(this);
    this.locks = new ProgramLocks(this);
    this.passageObservers = observersOf(observers, 'onPassage');
    this.random = new Random(seed, POLICY_STREAM);
    this.mechanisms = new Mechanisms(this, slots);
    for (const cpu of this.cores) cpu.updateMode();
    for (const observer of observers) observer.onStart?.(this);
  }

  get now(): number {
    return this.clock.now;
  }

  spend(cpu: Cpu, bucket: Bucket, cycles: number): number {
    this.clock.charge(cpu, bucket);
    return cycles;
  }

  until(cpu: Cpu, bucket: Bucket, awaited: Cpu['awaited'], condition: () => boolean): number {
    if (condition()) return 0;
    this.clock.charge(cpu, bucket);
    cpu.condition = condition;
    cpu.awaited = awaited;
    return Infinity;
  }

  delay(cpu: Cpu, cycles: number): void {
    cpu.present().time += cycles;
  }

  interrupt(cpu: Cpu, task: Task): void {
    const left = cpu.nextTurn === Infinity || cpu.condition ? 0 : cpu.nextTurn - this.now;
    if (cpu.task === undefined) cpu.owed = left;
    const afterTask = cpu.task === undefined ? this.resume : this.setAside(cpu, cpu.task, left);
    this.dropRequest(cpu);
    this.clock.start(cpu, task, afterTask);
    this.clock.schedule(cpu);
  }

  /** The core no longer waits for an access. */
  dropRequest(cpu: Cpu): void {
    if (cpu.stalled) this.stalls.lift(cpu);
    this.stalls.close(cpu);
    if (cpu.queuedFor !== NONE) this.queues.leave(cpu);
  }

  /** Returns what takes the core's task up again where it stands. */
  private setAside(cpu: Cpu, task: Task, left: number): () => void {
    const { afterTask = this.resume, condition, awaited } = cpu;
    const bucket = cpu.bucket === Bucket.stall ? Bucket.wait : cpu.bucket;
    return () => {
      this.clock.start(cpu, task, afterTask);
      this.clock.charge(cpu, bucket);
      cpu.condition = condition;
      cpu.awaited = awaited;
      cpu.time += left;
    };
  }

  private readonly resume = (cpu: Cpu): void => {
    this.clock.charge(cpu, cpu.active ? Bucket.executing : Bucket.nonTransactional);
    cpu.time = this.now + cpu.owed;
  };

  publish(cpu: Cpu): void {
    this.attempts.publish(cpu);
  }

  abort(victim: Cpu, reason: Reason): void {
    this.attempts.abort(victim, reason);
  }

  fail(cpu: Cpu, reason: Reason): void {
    const { protocol, fallback } = this.mechanisms;
    if (!cpu.abortable || protocol.rescue?.(cpu, reason) || fallback.rescue?.(cpu, reason)) return;
    this.abort(cpu, reason);
  }

  makeIrrevocable(cpu: Cpu): void {
    cpu.irrevocable = true;
    this.attempts.irrevocable = cpu;
    cpu.updateMode();
  }

  *takeOwnLocks(cpu: Cpu, root: Reason | undefined): Task {
    const { claim } = cpu;
    if (claim === undefined) return;
    if (!claim.elides) return yield* this.locks.takeTogether(cpu, claim.locks, root);
    yield* this.locks.take(cpu, claim.locks[0], cpu.transaction, root);
    cpu.irrevocable = cpu.isLocked = true;
  }

  tellPassage(cpu: Cpu, facts: Pick<Passage, 'kind' | 'subject' | 'site'> & Partial<Passage>): void {
    const { now } = this;
    for (const observer of this.passageObservers) {
      const { shared = false, from = now, blocker = NONE } = facts;
      observer.onPassage?.({ ...facts, thread: cpu.id, shared, from, to: now, blocker });
    }
  }

  nameOf({ address, symbol }: Named): string {
    return `0x${address.toString(16)}${symbol ? ` (${this.program.trace.symbols[symbol]})` : ''}`;
  }

  tellEvictions(cpu: Cpu): void {
    const { leftL1, forcedOutOfL1, leftCore } = cpu.caches;
    const { sets } = this;
    if (leftL1 !== NONE && sets.holds(cpu, leftL1)) this.tellEviction(cpu, leftL1, false);
    if (forcedOutOfL1 !== NONE && sets.holds(cpu, forcedOutOfL1))
      this.tellEviction(cpu, forcedOutOfL1, false);
    if (leftCore !== NONE && sets.holds(cpu, leftCore)) this.tellEviction(cpu, leftCore, true);
  }

  private tellEviction(cpu: Cpu, line: number, leftCore: boolean): void {
    cpu.overflowed = true;
    const listeners = this.mechanisms.onEvict;
    for (let i = 0; i < listeners.length && cpu.active; i++) listeners[i].onEvict(cpu, line, leftCore);
  }

  watchMore(cpu: Cpu, marks: number): void {
    cpu.extraMarks |= marks;
    cpu.updateMode();
  }

  watchPlain(cpu: Cpu, marks: number): void {
    cpu.extraPlainMarks = marks;
    cpu.updateMode();
  }

  partyOf(core: Core, line: number, stake: Stake = HELD): Party {
    return new Party(core.actor(), core.headOf(line), NONE, stake);
  }

  clashesOf(request: Access, holders: readonly Core[]): Clash[] {
    const { core, line, event } = request;
    // A suspended attempt's request is no part of it, but the attempt is the victim all the same.
    const victim = request.speculative ? request.party() : new Party(core.actor(), NONE, event);
    return holders.map((holder) => ({
      line,
      victim,
      killer: this.partyOf(holder, line),
      alias: this.isAlias(request, holder),
    }));
  }

  isAlias(request: Access, holder: Core): boolean {
    return !this.sets.conflicts(holder, request.line, request.exclusive) && !this.isGuarded(request, holder);
  }

  isGuarded(request: Access, holder: Core): boolean {
    const { guards } = this.mechanisms;
    return this.sets.hasRead(holder, request.line) && guards.some((guard) => guard.guards?.(holder, request));
  }

  scorecardFor(predictor: Predictor): Scorecard | undefined {
    return this.observers.find((observer) => observer.scorecardFor)?.scorecardFor?.(predictor);
  }
}
