import type { Option, OptionValue } from '../support/options.js';
import type { Mutex, SharedArray, SharedScalar, Type } from './types.js';

/** First values: any of a struct's fields, or an array's first elements. The rest are zero, false or null. */
export type Initial<T> =
  T extends SharedArray<infer E> ? readonly Initial<E>[] : T extends object ? Partial<T> : T;

/** What `setup` and the threads can both do, so that one function can serve them both. */
export interface Context {
  /** How many threads run. */
  readonly threads: number;
  /** A seeded whole number from 0 to `bound - 1`. */
  random(bound: number): number;
  /** A seeded number from 0 up to 1. */
  fraction(): number;
  /** True with this probability. */
  chance(probability: number): boolean;
  /** A random element. */
  pick<T>(items: ArrayLike<T>): T;
  /** A struct or array from the caller's own arena. In a thread, the first values are recorded as writes. */
  alloc<T extends object>(type: Type<T>, initial?: NoInfer<Initial<T>>): T;
  /** Gives an allocation to the caller's arena for reuse; inside a transaction, once that commits. */
  free(allocation: object): void;
}

/** Where `setup` declares globals. They lie one after another, as in C. Nothing in `setup` is recorded. */
export interface Heap extends Context {
  scalar<T>(name: string, type: Type<T>, initial?: NoInfer<T>): SharedScalar<T>;
  struct<T extends object>(name: string, type: Type<T>, initial?: NoInfer<Initial<T>>): T;
  array<T>(
    name: string,
    element: Type<T>,
    length: number,
    initial?: (index: number) => NoInfer<Initial<T>>,
  ): SharedArray<T>;
}

/** One thread. It runs alone from one `await` to the next. */
export interface Thread extends Context {
  /** From 0. */
  readonly id: number;
  /** Waits for the thread's turn, then runs a synchronous body as a transaction. */
  transaction<T>(name: string, body: () => T): PromiseLike<T>;
  /** A transaction inside another. Replays flatten it, and see it as a phase. */
  nested<T>(name: string, body: () => T): T;
  /** Non-transactional work inside a transaction, between a `suspend` and a `resume`. */
  suspend<T>(body: () => T): T;
  /** Reads a field or an element, with the hint that a write follows. */
  readExclusive<T extends object, K extends keyof T>(owner: T, key: K): T[K];
  /** Drops a field or an element from the read set; without a key, all of `owner`. */
  release<T extends object>(owner: T, key?: keyof T): void;
  /** An operation that cannot be undone. */
  syscall(): void;
  /** Non-memory instructions, of one cycle each. */
  work(instructions: number): void;
  /** Waits for all threads that have not ended. */
  barrier(): PromiseLike<void>;
  /** Waits until a condition on the heap holds. It may be tested any number of times, and must only read. */
  until(condition: () => unknown): PromiseLike<void>;
  /** Waits until no other thread holds the lock, and takes it. */
  lock(lock: Mutex | SharedScalar<Mutex>): PromiseLike<void>;
  /** Takes the lock as one of any number of readers. */
  lockShared(lock: Mutex | SharedScalar<Mutex>): PromiseLike<void>;
  unlock(lock: Mutex | SharedScalar<Mutex>): void;
  /** A transaction that stands for a section under the lock, which its fallback and the `lock` policy take. */
  elide<T>(lock: Mutex | SharedScalar<Mutex>, name: string, body: () => T): PromiseLike<T>;
  /** Lets threads that are behind in virtual time run. */
  yield(): PromiseLike<void>;
  /** This thread's part of the numbers from 0 to `total - 1`, which it shares evenly with the others. */
  share(total: number): number[];
}

/** Each option is a plain default or a declaration, such as `integer(64, 'How many accounts.')`. */
export type WorkloadOptions = Readonly<Record<string, OptionValue | Option>>;

type Widened<V> = V extends number ? number : V extends boolean ? boolean : string;
export type Settings<O> = { readonly [K in keyof O]: O[K] extends Option<infer V> ? V : Widened<O[K]> };

export interface Workload<O extends WorkloadOptions = WorkloadOptions, S = unknown, R = unknown> {
  /** One sentence, for `trace workloads`. */
  readonly summary?: string;
  /** How many threads run unless the user says otherwise. */
  readonly threads?: number;
  readonly options?: O;
  /** Builds the shared data. */
  setup(heap: Heap, options: Settings<O>): S | Promise<S>;
  thread(t: Thread, shared: S, options: Settings<O>): Promise<R> | R;
  /** Throws if the final state is wrong. `results` holds what each thread returned. */
  verify?(shared: S, options: Settings<O>, results: readonly R[]): unknown;
}

/** Gives a workload its types. A workload's file has the result as its default export. */
export function defineWorkload<O extends WorkloadOptions, S, R>(
  workload: Workload<O, S, R>,
): Workload<O, S, R> {
  return workload;
}
