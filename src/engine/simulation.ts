import type { MemoryView } from '../machine/memory.js';
import type { Random } from '../support/random.js';
import type { Clash, Reason } from './abort.js';
import type { Attempts } from './attempts.js';
import type { Bucket } from './buckets.js';
import type { Clock } from './clock.js';
import type { Access, Core, Task } from './core.js';
import type { Predictor, Scorecard } from './forecasts.js';
import type { LineSets } from './line-sets.js';
import type { Mechanisms } from './mechanisms.js';
import type { Observer } from './observer.js';
import type { Party, Stake } from './party.js';
import type { Program } from './program/program.js';
import type { Recheck } from './promises.js';
import type { Slots } from './slots.js';
import type { Stalls } from './stalls.js';
import type { Watchdog } from './watchdog.js';

/** One replay, as its mechanisms see it: the state that they read, and what they can do. */
export interface Simulation {
  readonly now: number;
  readonly program: Program;
  readonly cores: readonly Core[];
  readonly memory: MemoryView;
  readonly sets: LineSets;
  readonly stalls: Stalls;
  readonly clock: Pick<Clock, 'after' | 'notify'>;
  readonly attempts: Readonly<Pick<Attempts, 'active' | 'publications'>>;
  readonly watchdog: Pick<Watchdog, 'account'>;
  readonly random: Random;
  readonly slots: Slots;
  readonly mechanisms: Mechanisms;
  readonly observers: readonly Observer[];
  /** What the result should say about how the policy was fitted to this machine. */
  readonly notes: Set<string>;
  /** Only for a mechanism that promises `steadyRefusals`. */
  readonly recheck: Recheck;

  /** For a task to yield: lets some cycles pass. */
  spend(core: Core, bucket: Bucket, cycles: number): number;
  /**
   * For a task to yield: sleeps until a condition holds, which it does when the task goes on. Conditions are
   * tested after each begin, commit, abort, timer and step of a task; call `clock.notify` after other changes.
   * Cores that wait for the same thing should pass the same function.
   * `awaited` ends the sentence "it waits for ..." in the report of a deadlock.
   */
  until(core: Core, bucket: Bucket, awaited: string, condition: () => boolean): number;
  /** Makes what the core is executing take longer. For hooks, outside tasks. */
  delay(core: Core, cycles: number): void;
  /** Has a core run a task now. What was left of its gap, or of the task that it had, follows. */
  interrupt(core: Core, task: Task): void;

  /** Commits the attempt: its writes become visible, and its sets are cleared. Its task may go on. */
  publish(core: Core): void;
  /** Aborts an `abortable` attempt now. If it is the caller's own, a task must return and a hook do no more. */
  abort(victim: Core, reason: Reason): void;
  /** The attempt has met a limit of the hardware or a system call: it aborts, unless a mechanism rescues it. */
  fail(core: Core, reason: Reason): void;
  /** From now on the core's transaction runs without speculation. Only one may at a time. */
  makeIrrevocable(core: Core): void;
  /**
   * For a transaction that falls back, takes the program's own locks. One that elides a lock is then irrevocable
   * under just that lock. Any other has all its inner locks, and has yet to be made irrevocable.
   */
  takeOwnLocks(core: Core, root: Reason | undefined): Task;
  /** Tells the mechanisms of the attempt's lines that the core's latest access to memory evicted. It may abort. */
  tellEvictions(core: Core): void;

  /** Until its attempt ends, the mechanisms also see the core's hits that have one of these marks. */
  watchMore(core: Core, marks: number): void;
  /** Until this is called again, the mechanisms also see the core's plain hits that have one of these marks. */
  watchPlain(core: Core, marks: number): void;

  /** What the core's attempt has done to a line so far. */
  partyOf(core: Core, line: number, stake?: Stake): Party;
  /** A request that loses its attempt to some holders, against each of them. */
  clashesOf(request: Access, holders: readonly Core[]): Clash[];
  /** Whether a conflict that the hardware saw is not even on the same line. */
  isAlias(request: Access, holder: Core): boolean;
  /** Whether a prediction makes a reader of the line conflict with this read. */
  isGuarded(request: Access, holder: Core): boolean;
  /** Announces a predictor. The scorecard is undefined, and scoring can be skipped, if no one is looking. */
  scorecardFor(predictor: Predictor): Scorecard | undefined;
}
