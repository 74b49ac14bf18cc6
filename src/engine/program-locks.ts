import { NONE } from '../machine/cache.js';
import { COPY, STORE } from '../machine/memory.js';
import { FALLBACK_LOCK, type Reason } from './abort.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import type { Engine } from './engine.js';
import { Party } from './party.js';
import type { LockUse, ProgramLock } from './program/order-table.js';

const UPGRADED =
  'A thread took a lock exclusively while it held it shared. The replay left it shared, so other readers were not kept out.';

interface User {
  readonly cpu: Cpu;
  readonly shared: boolean;
}

const threadsOf = (cpus: readonly Cpu[]): string => `thread ${cpus.map(({ id }) => id).join(', ')}`;

/** One lock in one replay. */
class LockState {
  /** With how often each has taken it. */
  readonly holders = new Map<Cpu, { readonly shared: boolean; depth: number }>();
  /** First come, first served. */
  readonly queue: User[] = [];
  /** Attempts that rely on it being free. */
  eliders: User[] = [];

  /** A holder, other than the core itself, that keeps such a user out. */
  holderAgainst({ cpu, shared }: User): Cpu | undefined {
    for (const [holder, hold] of this.holders) if (holder !== cpu && !(shared && hold.shared)) return holder;
    return undefined;
  }

  /** The thread that such a user, who will not queue, has to wait for. */
  blockerOf(user: User): Cpu | undefined {
    return this.holders.has(user.cpu) ? undefined : (this.holderAgainst(user) ?? this.queue.at(0)?.cpu);
  }

  elidersAgainst({ cpu, shared }: User): User[] {
    return this.eliders.filter((elider) => elider.cpu !== cpu && !(shared && elider.shared));
  }

  grant(): void {
    while (this.queue.length > 0 && this.holderAgainst(this.queue[0]) === undefined) {
      const { cpu, shared } = this.queue.shift() as User;
      this.holders.set(cpu, { shared, depth: 1 });
    }
  }
}

/** The program's own locks, which threads take and transactions elide. */
export class ProgramLocks {
  private readonly states: LockState[] = [];

  constructor(private readonly engine: Engine) {}

  /** Aborts those who elide the lock. `root`: the abort that sent a transaction here, if one did. */
  *take(cpu: Cpu, { lock, shared }: LockUse, site: number, root?: Reason): Task {
    const { engine } = this;
    const state = this.stateOf(lock);
    const hold = state.holders.get(cpu);
    if (hold?.shared && !shared) engine.notes.add(UPGRADED);
    if (hold !== undefined) return void hold.depth++;
    const from = engine.now;
    const user = { cpu, shared };
    const blocker = state.blockerOf(user);
    state.queue.push(user);
    state.grant();
    if (blocker !== undefined) {
      this.giveWay(cpu);
      yield engine.spend(cpu, Bucket.lock, this.touch(cpu, lock, true));
      yield engine.until(
        cpu,
        Bucket.lock,
        () => this.describe(lock, user),
        () => state.holders.has(cpu),
      );
    }
    const killer = new Party(cpu.actor(), NONE, NONE);
    for (const { cpu: elider } of state.elidersAgainst(user))
      if (elider.abortable) engine.abort(elider, { cause: FALLBACK_LOCK, line: lock.line, killer, root });
    yield engine.spend(cpu, Bucket.lock, this.touch(cpu, lock, true));
    yield engine.until(
      cpu,
      Bucket.lock,
      () =>
        `${threadsOf(state.elidersAgainst(user).map((elider) => elider.cpu))} to stop eliding ${engine.nameOf(lock)}`,
      () => state.elidersAgainst(user).length === 0,
    );
    engine.watchdog.noteProgress();
    engine.tellPassage(cpu, { kind: 'lock', subject: lock, shared, site, from, blocker: blocker?.id });
  }

  *release(cpu: Cpu, lock: ProgramLock, site: number): Task {
    const { engine } = this;
    const state = this.stateOf(lock);
    const hold = state.holders.get(cpu);
    if (hold === undefined || --hold.depth > 0) return;
    const cycles = this.touch(cpu, lock, true);
    this.drop(cpu, lock, site);
    yield engine.spend(
      cpu,
      cpu.active ? Bucket.executing : cpu.transaction === NONE ? Bucket.nonTransactional : Bucket.committing,
      cycles,
    );
  }

  /** A thread that ends gives up what it still holds. */
  dropAll(cpu: Cpu): void {
    for (const lock of this.engine.program.order.locks)
      if (this.states[lock.id]?.holders.has(cpu)) this.drop(cpu, lock, 0);
  }

  /** Holds back a transaction until no other thread has, or waits for, any of its locks. */
  gate(cpu: Cpu, uses: readonly LockUse[]): Task | undefined {
    const busy = uses.find(({ lock, shared }) => this.stateOf(lock).blockerOf({ cpu, shared }));
    return busy && this.awaitFree(cpu, busy);
  }

  /** For a transaction that is about to run under the global lock, and so can wait for no other. */
  *takeTogether(cpu: Cpu, uses: readonly LockUse[], root: Reason | undefined): Task {
    for (let task = this.gate(cpu, uses); task !== undefined; task = this.gate(cpu, uses)) yield* task;
    // The first step of each gets its lock, which is free.
    const tasks = uses
      .toSorted((a, b) => Number(a.shared) - Number(b.shared))
      .map((use) => this.take(cpu, use, cpu.transaction, root));
    const firstSteps = tasks.map((task) => task.next().value ?? 0);
    for (const [i, task] of tasks.entries()) {
      yield firstSteps[i];
      yield* task;
    }
  }

  /** An attempt begins by reading the words of all its locks. Returns the cycles. */
  subscribe(cpu: Cpu, uses: readonly LockUse[]): number {
    let cycles = 0;
    for (const { lock, shared } of uses) {
      this.stateOf(lock).eliders.push({ cpu, shared });
      this.engine.tellPassage(cpu, { kind: 'elide', subject: lock, shared, site: cpu.transaction });
      cycles += this.touch(cpu, lock, false);
    }
    return cycles;
  }

  unsubscribe(cpu: Cpu, uses: readonly LockUse[]): void {
    for (const { lock } of uses) {
      const state = this.stateOf(lock);
      if (!state.eliders.some((elider) => elider.cpu === cpu)) continue;
      state.eliders = state.eliders.filter((elider) => elider.cpu !== cpu);
      this.engine.tellPassage(cpu, { kind: 'unlock', subject: lock, site: cpu.transaction });
    }
  }

  private *awaitFree(cpu: Cpu, { lock, shared }: LockUse): Task {
    const { engine } = this;
    const state = this.stateOf(lock);
    const user = { cpu, shared };
    const [from, blocker] = [engine.now, state.blockerOf(user)?.id];
    this.giveWay(cpu);
    yield engine.until(
      cpu,
      Bucket.lock,
      () => this.describe(lock, user),
      () => !state.blockerOf(user),
    );
    engine.tellPassage(cpu, { kind: 'wait', subject: lock, shared, site: cpu.transaction, from, blocker });
  }

  private giveWay(cpu: Cpu): void {
    for (const mechanism of this.engine.mechanisms.onGiveWay) mechanism.onGiveWay(cpu);
  }

  private drop(cpu: Cpu, lock: ProgramLock, site: number): void {
    const state = this.stateOf(lock);
    state.holders.delete(cpu);
    this.engine.tellPassage(cpu, { kind: 'unlock', subject: lock, site });
    state.grant();
    this.engine.clock.notify();
  }

  /** The cycles of one access to a lock's word. It takes no line from an attempt that holds other bytes of it. */
  private touch(cpu: Cpu, { line }: ProgramLock, write: boolean): number {
    const { memory, sets } = this.engine;
    return memory.access(cpu.id, line, write && !sets.isContended(cpu, line, true) ? STORE : COPY);
  }

  private describe(lock: ProgramLock, user: User): string {
    const state = this.stateOf(lock);
    // A reader is kept out by the writer that came before it.
    const blockers = state.holderAgainst(user)
      ? [...state.holders.keys()]
      : state.queue.slice(0, 1).map(({ cpu }) => cpu);
    return `${threadsOf(blockers)} to unlock ${this.engine.nameOf(lock)}`;
  }

  private stateOf({ id }: ProgramLock): LockState {
    return (this.states[id] ??= new LockState());
  }
}
