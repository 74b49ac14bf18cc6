import { NONE } from '../machine/cache.js';
import type { MachineConfig } from '../machine/config.js';
import { Memory } from '../machine/memory.js';
import { Random } from '../support/random.js';
import type { Clash, Reason } from './abort.js';
import { Attempts } from './attempts.js';
import { Bucket } from './buckets.js';
import { Clock } from './clock.js';
import { type Access, Core, type Task } from './core.js';
import type { Predictor, Scorecard } from './forecasts.js';
import type { History } from './history.js';
import { LineSets } from './line-sets.js';
import { Mechanisms } from './mechanisms.js';
import type { Observer } from './observer.js';
import { HELD, Party, type Stake } from './party.js';
import type { Program } from './program/program.js';
import { EARLY_RELEASE, SHARED, SUSPENDED } from './program/segment.js';
import { Repeats } from './repeats.js';
import { Rewinder } from './rewinder.js';
import { RunAhead } from './run-ahead.js';
import type { Slots } from './slots.js';
import { Stalls } from './stalls.js';

export interface Setup {
  readonly program: Program;
  readonly machine: MachineConfig;
  readonly slots: Slots;
  readonly seed: number;
  readonly observers?: readonly Observer[];
  readonly history?: History;
  /** Off: every hit waits for its turn and every refused try is simulated. The result is the same. */
  readonly shortcuts?: boolean;
}

const POLICY_STREAM = 2;

/** One replay, as its mechanisms see it: the state that they read, and what they can do. */
export class Simulation {
  readonly program: Program;
  readonly cores: readonly Core[];
  readonly clock: Clock;
  readonly memory: Memory;
  readonly sets: LineSets;
  readonly stalls: Stalls;
  readonly attempts: Attempts;
  readonly runAhead: RunAhead;
  readonly rewinder: Rewinder;
  readonly repeats: Repeats;
  readonly random: Random;
  readonly mechanisms: Mechanisms;
  readonly slots: Slots;
  readonly history: History | undefined;
  readonly shortcuts: boolean;
  readonly observers: readonly Observer[];
  /** What the result should say about how the policy was fitted to this machine. */
  readonly notes = new Set<string>();

  constructor({ program, machine, slots, seed, observers = [], history, shortcuts = true }: Setup) {
    const ignored = (slots.releases ? 0 : EARLY_RELEASE) | (slots.suspends ? SUSPENDED : 0);
    const { numbers, trace } = program;
    const cores = trace.counts.threads;
    this.program = program;
    this.slots = slots;
    this.observers = observers;
    this.history = history;
    this.shortcuts = shortcuts;
    this.memory = new Memory({ config: machine, cores, numbers, seed, shortcuts, cpus: this });
    this.cores = this.memory.caches.map((caches, id) => new Core(id, caches, program.segments(id), ignored));
    this.clock = new Clock(this.cores, observers);
    this.sets = new LineSets(numbers.length, this);
    this.stalls = new Stalls(this, observers);
    this.runAhead = new RunAhead(this, history ? SHARED : 0);
    this.rewinder = new Rewinder(this);
    this.repeats = new Repeats(numbers, this.rewinder);
    this.random = new Random(seed, POLICY_STREAM);
    this.attempts = new Attempts(this, observers);
    this.mechanisms = new Mechanisms(this, slots);
    if (this.mechanisms.isPlain)
      this.runAhead.passFirstAccesses(!!this.mechanisms.protocol.ignoresFirstWrites);
    for (const core of this.cores) this.attempts.setMode(core);
    for (const observer of observers) observer.onStart?.(this);
  }

  get now(): number {
    return this.clock.now;
  }

  /** For a task to yield: lets some cycles pass. */
  spend(core: Core, bucket: Bucket, cycles: number): number {
    this.clock.charge(core, bucket);
    return cycles;
  }

  /**
   * For a task to yield: sleeps until a condition holds, which it does when the task goes on. Conditions are
   * tested after each begin, commit, abort, timer and step of a task; call `clock.notify` after other changes.
   * Cores that wait for the same thing should pass the same function.
   * `awaited` ends the sentence "it waits for ..." in the report of a deadlock.
   */
  until(core: Core, bucket: Bucket, awaited: string, condition: () => boolean): number {
    if (condition()) return 0;
    this.clock.charge(core, bucket);
    core.condition = condition;
    core.awaited = awaited;
    return Infinity;
  }

  /** Makes what the core is executing take longer. For hooks called on that core, outside tasks. */
  delay(core: Core, cycles: number): void {
    core.time += cycles;
  }

  /** Has a core run a task now. What was left of its gap, or of the task that it had, follows. */
  interrupt(core: Core, task: Task): void {
    this.settle(core);
    const left = core.stalled || core.condition ? 0 : core.time - this.now;
    if (core.task === undefined) core.owed = left;
    const afterTask = core.task === undefined ? this.resume : this.setAside(core, core.task, left);
    if (core.stalled) this.stalls.lift(core);
    this.stalls.close(core);
    this.clock.start(core, task, afterTask);
    this.clock.schedule(core);
  }

  /** Returns what takes the core's task up again where it stands. */
  private setAside(core: Core, task: Task, left: number): () => void {
    const { afterTask = this.resume, condition, awaited } = core;
    const bucket = core.bucket === Bucket.stall ? Bucket.wait : core.bucket;
    return () => {
      this.clock.start(core, task, afterTask);
      this.clock.charge(core, bucket);
      core.condition = condition;
      core.awaited = awaited;
      core.time += left;
    };
  }

  private readonly resume = (core: Core): void => {
    this.clock.charge(core, core.active ? Bucket.executing : Bucket.nonTransactional);
    core.time = this.now + core.owed;
  };

  /** Brings a core that may have run ahead back to the present, so that it can be looked at or changed. */
  settle(core: Core): void {
    this.rewinder.takeBack(core);
    core.run.trusted = false;
  }

  /** For `Memory`. */
  disturb(core: number, line: number): void {
    this.repeats.disturb(this.cores[core], line);
  }

  /** What the core's attempt has done to a line so far. */
  partyOf(core: Core, line: number, stake: Stake = HELD): Party {
    this.rewinder.takeBack(core);
    return new Party(core.actor(), core.headOf(line), NONE, stake);
  }

  /** A request that loses its attempt to some holders, against each of them. */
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

  /** Whether a conflict that the hardware saw is not even on the same line. */
  isAlias(request: Access, holder: Core): boolean {
    return !this.sets.conflicts(holder, request.line, request.exclusive) && !this.isGuarded(request, holder);
  }

  /** Whether a prediction makes a reader of the line conflict with this read. */
  isGuarded(request: Access, holder: Core): boolean {
    const { guards } = this.mechanisms;
    return this.sets.hasRead(holder, request.line) && guards.some((guard) => guard.guards?.(holder, request));
  }

  /** Announces a predictor. The scorecard is undefined, and scoring can be skipped, if no one is looking. */
  scorecardFor(predictor: Predictor): Scorecard | undefined {
    return this.observers.find((observer) => observer.scorecardFor)?.scorecardFor?.(predictor);
  }

  /** Aborts an `abortable` attempt now. If it is the caller's own, a task must return and a hook do no more. */
  abort(victim: Core, reason: Reason): void {
    this.attempts.abort(victim, reason);
  }

  /** The attempt has met a limit of the hardware or a system call: it aborts, unless a mechanism rescues it. */
  fail(core: Core, reason: Reason): void {
    const { protocol, fallback } = this.mechanisms;
    if (!core.abortable || protocol.rescue?.(core, reason) || fallback.rescue?.(core, reason)) return;
    this.abort(core, reason);
  }

  /** Tells the mechanisms of the attempt's lines that the core's latest access to memory evicted. It may abort. */
  tellEvictions(core: Core): void {
    const { leftL1, forcedOutOfL1, leftCore } = core.caches;
    const { sets } = this;
    if (leftL1 !== NONE && sets.holds(core, leftL1)) this.tellEviction(core, leftL1, false);
    if (forcedOutOfL1 !== NONE && sets.holds(core, forcedOutOfL1))
      this.tellEviction(core, forcedOutOfL1, false);
    if (leftCore !== NONE && sets.holds(core, leftCore)) this.tellEviction(core, leftCore, true);
  }

  private tellEviction(core: Core, line: number, leftCore: boolean): void {
    core.overflowed = true;
    const listeners = this.mechanisms.onEvict;
    for (let i = 0; i < listeners.length && core.active; i++) listeners[i].onEvict(core, line, leftCore);
  }

  /** Commits the attempt: its writes become visible, and its sets are cleared. Its task may go on. */
  publish(core: Core): void {
    this.attempts.publish(core);
  }
}
