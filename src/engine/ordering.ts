import { NONE } from '../machine/cache.js';
import { LOCK_SHARED, SIGNAL, UNLOCK, WAIT } from '../trace/events.js';
import { Bucket } from './buckets.js';
import type { Task } from './core.js';
import type { Cpu } from './cpu.js';
import type { Engine } from './engine.js';
import { type Observer, observersOf } from './observer.js';
import type { Named, ProgramLock, Token } from './program/order-table.js';

const DELAYED =
  'Some waits inside lock sections were made before the lock was taken, lest it keep the signaller out. ' +
  'The work between the lock and the wait then started later than it could have.';

/** Executes signals, waits, locks and unlocks. A transaction's are seen to by its claim, at its begin and its commit. */
export class Ordering {
  private readonly observers: readonly Observer[];

  constructor(private readonly engine: Engine) {
    this.observers = observersOf(engine.observers, 'onOrdering');
  }

  execute(cpu: Cpu, op: number): void {
    const { tokens, locks } = this.engine.program.order;
    const [id, site] = [cpu.segment.symbolOf(cpu.pc), cpu.segment.siteOf(cpu.pc)];
    if (op === SIGNAL || op === WAIT) this.useToken(cpu, op, tokens[id], site);
    else if (cpu.active && !cpu.isLocked) this.pass(cpu, op, locks[id]);
    else if (op === UNLOCK) this.unlock(cpu, locks[id], site);
    else if (cpu.active || !this.waitsFirst(cpu)) this.lock(cpu, op, locks[id], site);
  }

  endThread(cpu: Cpu): void {
    for (const observer of this.engine.observers) observer.onThreadEnd?.(cpu);
    this.engine.locks.dropAll(cpu);
  }

  /** Every thread waits. That is a deadlock, unless a mechanism holds some back for one that waits for a lock. */
  breakStandstill(): void {
    const { cores, mechanisms, clock, watchdog } = this.engine;
    const isLockedOut = ({ transaction, bucket }: Cpu): boolean =>
      transaction !== NONE && bucket === Bucket.lock;
    if (!cores.some(isLockedOut) || !mechanisms.relent()) throw watchdog.deadlock();
    clock.notify();
  }

  private useToken(cpu: Cpu, op: number, token: Token, site: number): void {
    const { signals } = this.engine;
    if (!cpu.active && op === SIGNAL) signals.signal(cpu, token, site);
    if (cpu.active || op === SIGNAL || !signals.holdsBack(cpu, [{ token, site }])) this.pass(cpu, op, token);
  }

  /** Whether a wait that was moved up to this lock holds the core back. */
  private waitsFirst(cpu: Cpu): boolean {
    const { program, signals, notes } = this.engine;
    const waits = program.hoisted[cpu.id]?.get(cpu.locksTaken) ?? [];
    if (!signals.holdsBack(cpu, waits)) return false;
    if (!notes.has(DELAYED) && waits.some(({ token, mayDelay }) => mayDelay && !signals.has(token)))
      notes.add(DELAYED);
    return true;
  }

  private lock(cpu: Cpu, op: number, lock: ProgramLock, site: number): void {
    if (!cpu.active) cpu.locksTaken++;
    cpu.pass(0);
    this.engine.interrupt(cpu, this.take(cpu, op, lock, site));
  }

  private *take(cpu: Cpu, op: number, lock: ProgramLock, site: number): Task {
    yield* this.engine.locks.take(cpu, { lock, shared: op === LOCK_SHARED }, site);
    this.tell(cpu, op, lock);
  }

  private unlock(cpu: Cpu, lock: ProgramLock, site: number): void {
    this.pass(cpu, UNLOCK, lock);
    this.engine.interrupt(cpu, this.engine.locks.release(cpu, lock, site));
  }

  private pass(cpu: Cpu, op: number, subject: Named): void {
    cpu.pass(0);
    this.tell(cpu, op, subject);
  }

  private tell(cpu: Cpu, op: number, subject: Named): void {
    for (const observer of this.observers) observer.onOrdering?.(cpu, op, subject);
  }
}
