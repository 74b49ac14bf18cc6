// What a user's own policy may read and do. All of it is public, so none of the engine's classes appear here.
import type { Options, OptionValue, ValuesOf } from '../../support/options.js';

/** A thread and its current try at a transaction. There is one object for each thread, always up to date. */
export interface Attempt {
  /** From 0. */
  readonly thread: number;
  /** The name of the static transaction; undefined outside one. */
  readonly transaction: string | undefined;
  /** False outside a transaction, under the fallback lock, and once it has aborted or committed. */
  readonly abortable: boolean;
  /** Aborts of this transaction so far. */
  readonly retries: number;
  /** The latest of them, from `onAbort` until the transaction has committed. */
  readonly lastAbort: Abort | undefined;
  /** Accesses that this attempt has executed. */
  readonly accesses: number;
  readonly linesRead: number;
  readonly linesWritten: number;
  /** By the transactions' first begins, so age survives a retry. No two are of the same age. */
  isOlderThan(other: Attempt): boolean;
}

export interface Abort {
  /** As in a result's `abortsByCause`: `capacity`, `syscall`, `fallback-lock`, or a kind of conflict. */
  readonly cause: string;
  /** As `Access.line`; undefined if no data had a part in it. */
  readonly line: number | undefined;
  /** The thread that caused it, which may have moved on since; undefined if no other did. */
  readonly killer: Attempt | undefined;
}

export interface Access {
  readonly attempt: Attempt;
  /** A small number that stands for the cache line throughout one replay. */
  readonly line: number;
  /** Of its first byte in that line, as results print it: `0x7e11c0`. */
  readonly address: string;
  /** The name of the data, if the trace has one. */
  readonly symbol: string | undefined;
  readonly write: boolean;
  /** False outside a transaction, under the fallback lock, and while suspended. */
  readonly speculative: boolean;
  /** Its source line, which stands in for the program counter. */
  readonly site: string;
}

/** A request that hit other attempts' sets. A holder that neither refuses nor aborts lets it through. */
export interface Conflict {
  readonly access: Access;
  readonly requester: Attempt;
  /** At least one. Those that can no longer abort are left out: they always refuse. */
  readonly holders: readonly Attempt[];
  /** The requester stalls, and tries again. */
  refuse(holder: Attempt): void;
  abortHolder(holder: Attempt): void;
  /** Only if the requester is `abortable`. The abort is blamed on the holder. */
  abortRequester(holder: Attempt): void;
  /** If the request is refused: the cycles from the NACK to the next try. */
  retryAfter(cycles: number): void;
  /** Does nothing more: a refused write always takes the copies of the sharers that do not hold the line. */
  invalidateSharers(): void;
}

/** An attempt that has reached its commit. It goes ahead, unless it is made to wait or abort. */
export interface Commit {
  readonly attempt: Attempt;
  /** The abortable attempts that hold what it has written. A lazy commit would abort them. */
  readonly rivals: readonly Attempt[];
  /** Asks again after some cycles, or else after the next begin, commit or abort. Meanwhile it can abort. */
  wait(cycles?: number): void;
  /** Aborts the committer, with the cause `arbitration`. The abort is blamed on the rival. */
  yieldTo(rival: Attempt): void;
}

/** A predictor's record, which `trace predict` reports by static transaction. */
export interface Scorecard<Value extends number | boolean> {
  score(attempt: Attempt, predicted: Value, actual: Value): void;
}

export interface Simulator {
  readonly threads: number;
  /** The current cycle. */
  readonly now: number;
  /** A whole number from 0 to below `bound`, decided by the replay's seed. */
  random(bound: number): number;
  /** Announces a predictor, in `setup`. `subject` says in words what it predicts. */
  scorecard(name: string, kind: 'number', subject: string): Scorecard<number>;
  scorecard(name: string, kind: 'yes-no', subject: string): Scorecard<boolean>;
}

type Hook<Subject, Result, State, O extends Options> = (
  subject: Subject,
  state: State,
  options: ValuesOf<O>,
) => Result;

export interface CustomPolicy<State = unknown, O extends Options = Options> {
  readonly name: string;
  readonly summary?: string;
  /** The built-in policy that does whatever this one leaves out. */
  readonly extends: string;
  readonly options?: O;
  /** Other defaults for the options of the policy that it extends. */
  readonly defaults?: Readonly<Record<string, OptionValue>>;
  /** Policies that it cannot be combined with, by name, each with the reason. */
  readonly excludes?: Readonly<Record<string, string>>;
  /** Makes the state of one replay, which every hook is given. */
  readonly setup?: (simulator: Simulator, options: ValuesOf<O>) => State;

  /** Decides each try of a conflicting request. */
  readonly resolve?: Hook<Conflict, void, State, O>;
  /** The cycles to pause for after an abort. */
  readonly backoff?: Hook<Attempt, number, State, O>;
  /** Whether an attempt's first read of a line should fetch it for writing. It must change nothing. */
  readonly expectsWrite?: Hook<Access, boolean, State, O>;
  /**
   * False holds the begin back. Asked again after each begin, commit and abort, it must change nothing. It is overruled,
   * with a note, if every thread waits and a transaction does so for one of the program's own locks.
   */
  readonly mayBegin?: Hook<Attempt, boolean, State, O>;
  /** Whether to begin under the fallback lock; undefined leaves it to the base. It must change nothing. */
  readonly takesLock?: Hook<Attempt, boolean | undefined, State, O>;
  /** Decides each try of an abortable attempt to commit. */
  readonly arbitrate?: Hook<Commit, void, State, O>;

  readonly onBegin?: Hook<Attempt, void, State, O>;
  /** A speculative attempt's first read of a line, or its first write, has been granted. */
  readonly onFirstAccess?: Hook<Access, void, State, O>;
  readonly onCommit?: Hook<Attempt, void, State, O>;
  readonly onAbort?: Hook<Attempt, void, State, O>;
  /** Figures for the result, asked for when the replay ends. */
  readonly counters?: (state: State, options: ValuesOf<O>) => Record<string, number>;
}

/** Declares a policy, to be the default export of a file that `--policy` is given. */
export function definePolicy<State = undefined, O extends Options = Record<never, never>>(
  policy: CustomPolicy<State, O>,
): CustomPolicy<State, O> {
  return policy;
}
