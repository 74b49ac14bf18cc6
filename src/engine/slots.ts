import type { Abort, Reason } from './abort.js';
import type { Conflict } from './conflict.js';
import type { Access, Core, Task } from './core.js';
import type { Promises } from './promises.js';
import type { Simulation } from './simulation.js';

/** Which L1 hits a mechanism must see, as marks of `segment.ts`. Misses and first touches are always seen. */
export interface Watch {
  readonly speculative?: number;
  readonly plain?: number;
}

export type Counters = Record<string, number>;

/** What a mechanism in any slot may listen to. The hooks fire for irrevocable attempts too. */
export interface Mechanism {
  readonly watch?: Watch;
  /** Optional, and only for speed. */
  readonly promises?: Promises;
  /**
   * Returns a task to hold back an attempt that is about to begin. After it, every gate is asked again, and
   * the attempt begins in the cycle in which none objects. An irrevocable attempt passes all gates.
   */
  gate?(core: Core): Task | undefined;
  /** Overrules the fallback on whether the next attempt takes the lock, unless undefined. Yes outweighs no. */
  takesLock?(core: Core): boolean | undefined;
  onBegin?(core: Core): void;
  /** An access has been granted, and is in the sets. */
  onAccess?(access: Access): void;
  /** A nested transaction starts or ends. */
  onPhase?(core: Core, site: number, starts: boolean): void;
  /** A line of the attempt's sets has left L1 (`leftCore` false), or the last private level (true). */
  onEvict?(core: Core, line: number, leftCore: boolean): void;
  /** Any line, in a transaction or not, has left the core's L1 to make room. */
  onReplace?(core: Core, line: number): void;
  /** As `gate`, for a speculative attempt that has reached its commit. It can abort during the task. */
  commitGate?(core: Core): Task | undefined;
  /** Returns a task for an attempt that has aborted to run before it rolls back. */
  beforeRollBack?(core: Core): Task | undefined;
  /** An honoured early release has dropped the line from the read set. */
  onRelease?(core: Core, line: number): void;
  /** The attempt's writes have become visible. Its sets still stand. */
  onCommit?(core: Core): void;
  onAbort?(core: Core, abort: Abort): void;
  /**
   * A core is about to wait for one of the program's locks. Whatever makes others wait for its transaction must end,
   * since the lock's holder may be among them.
   */
  onGiveWay?(core: Core): void;
  /**
   * Every thread waits, and some transaction does so for one of the program's locks. A mechanism that cannot give way
   * lets one core through its gate, and returns whether there was one.
   */
  relents?(): boolean;
  /** The attempt's sets are about to be cleared, after its commit or its rollback. */
  onEnd?(core: Core): void;
  /** The mechanism's own figures, asked for once when the replay ends. */
  counters?(): Counters;
}

/** What `Protocol.access` returns when it has stalled, interrupted or aborted the core instead. */
export const NOT_YET = -1;

/** Where speculative writes live, when others learn of them, and how a commit goes. */
export interface Protocol extends Mechanism {
  /** Other threads would see a speculative write before its commit. */
  readonly writesInPlace: boolean;
  /** A speculative write hits on any copy of the line, not only on an owned one. */
  readonly writesToCopies: boolean;
  /** It asks `tracking` about requests. Otherwise no hit has to wait for that slot's sake. */
  readonly detectsEagerly: boolean;
  /** Performs any access, speculative or not. Returns its cycles, or NOT_YET to have it issued again. */
  access(access: Access): number;
  /** The task must call `sim.publish` or `sim.abort`. Without a task, the attempt commits at once. */
  commit(core: Core): Task | undefined;
  /** The attempts that the commit of a written line would abort now; by default, all that hold the line. */
  violatedByCommit?(core: Core, line: number): Core[];
  /** Undoes the attempt's writes, and returns the cycles that the abort takes. */
  rollBack(core: Core): number;
  /** The newest publication that a speculative read can see (see `History`); by default the newest of all. */
  visibleTo?(core: Core, line: number): number;
  /** Returns true if it has saved an attempt that would abort for capacity or a system call. */
  rescue?(core: Core, reason: Reason): boolean;
}

/** Whether a request hits an attempt's sets, as far as the hardware can tell. It may err only toward yes. */
export interface Tracking extends Mechanism {
  /** Appends the other cores whose attempts the request conflicts with. */
  findConflicts(request: Access, found: Core[]): void;
}

/** Who stalls, who aborts and who is let through. It is asked about each try of a conflicting request. */
export interface Resolution extends Mechanism {
  /** A holder that is neither aborted nor made to refuse lets the request through. */
  resolve(conflict: Conflict): void;
}

/** Learns from the past, to hold back a begin (by `gate`) or to make a read ask for more. */
export interface Prediction extends Mechanism {
  /** Whether a speculative first read should fetch its line for writing, and set the W bit. */
  expectsWrite?(access: Access): boolean;
  /** Whether an attempt that has only read the line treats this read request as a conflict all the same. */
  guards?(holder: Core, request: Access): boolean;
}

/** The pause after an abort. */
export interface Backoff extends Mechanism {
  after(core: Core, abort: Abort): Task | undefined;
}

/** When and how a transaction runs without speculation. Its `gate` is asked last but for the protocol's. */
export interface Fallback extends Mechanism {
  /** Follows the commit of an irrevocable attempt. */
  leave(core: Core): Task;
  /** As `Protocol.rescue`, and asked after it. */
  rescue?(core: Core, reason: Reason): boolean;
}

/** Makes a mechanism for one replay. Other slots may not be filled yet, so it must not use them at once. */
export type Part<T> = (sim: Simulation) => T;

/** What a policy declares of itself, for the notes of its results. None of it changes a replay. */
export interface Traits {
  /** How it goes beyond its paper in every run, in a few words. Each result names that beside the policy. */
  readonly departure?: string;
  /** False if the fallback lock is this project's addition. */
  readonly paperHasLock?: boolean;
  /** It was designed to keep a transaction in a private L2. */
  readonly expectsPrivateL2?: boolean;
  /** It promises snapshot isolation in place of serializability. */
  readonly snapshotIsolation?: boolean;
  /** A user's hook decides conflicts, and may let them through. */
  readonly resolvedByUser?: boolean;
}

/** A policy, as the engine sees it. */
export interface Slots extends Traits {
  readonly protocol: Part<Protocol>;
  readonly tracking: Part<Tracking>;
  /** Calls `sim.fail` when an attempt outgrows the hardware. */
  readonly capacity: Part<Mechanism>;
  readonly resolution: Part<Resolution>;
  readonly prediction: readonly Part<Prediction>[];
  /** Software that holds begins back, by `gate`. */
  readonly scheduling: readonly Part<Mechanism>[];
  readonly backoff: Part<Backoff>;
  readonly fallback: Part<Fallback>;
  /** The bound on a spin lock's pause, after so many lost races for it. */
  readonly lockWindow: (races: number) => number;
  /** A refused try blocks its line's directory entry until its last NACK is in, as a granted request does. */
  readonly nacksBlock: boolean;
  /** Early releases take bytes out of the read set; otherwise they do nothing. */
  readonly releases: boolean;
  /** Accesses between `suspend` and `resume` are plain; otherwise they are part of the transaction. */
  readonly suspends: boolean;
}
