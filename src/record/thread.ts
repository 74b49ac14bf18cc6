import type { Random } from '../support/random.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  ELIDE,
  LIMITS,
  LOCK,
  LOCK_SHARED,
  READ_EXCLUSIVE,
  RELEASE,
  RESUME,
  SUSPEND,
  SYSCALL,
  UNLOCK,
  WORK,
} from '../trace/events.js';
import { Arena } from './heap.js';
import type { AddressSpace } from './heap.js';
import { placeOf } from './handles.js';
import { lockPlace } from './locks.js';
import type { Place } from './place.js';
import { probe } from './probe.js';
import type { Runner, Tested } from './runner.js';
import type { Thread } from './workload.js';

/** The most bytes of one release event: a round number within the format's limit. */
const RELEASE_CHUNK = 32_768;

/** What a thread still waits for, in words, or nothing if it can go on. */
type Obstacle = () => string | undefined;

/** What a thread waits to do. Unlike a promise, it knows whether it has been awaited. */
export class Turn<T> implements PromiseLike<T> {
  readonly site = probe.site;
  resume: ((value: T) => unknown) | undefined;

  constructor(
    readonly call: 'transaction' | 'barrier' | 'yield' | 'until' | 'lock' | 'lockShared' | 'elide',
    readonly action: () => T,
    private readonly awaited: () => void,
    readonly obstacle?: Obstacle,
  ) {}

  then<A = T, B = never>(fulfilled?: ((value: T) => A | PromiseLike<A>) | null): PromiseLike<A | B> {
    return new Promise<T>((resolve) => {
      this.resume = resolve;
      this.awaited();
    }).then(fulfilled);
  }
}

const AsyncFunction = (async () => undefined).constructor;

function synchronous<T>(what: string, body: () => T): T {
  if (typeof body !== 'function') throw new Error(`${what} needs a function as its body.`);
  const site = probe.site;
  const result = body.constructor === AsyncFunction ? Promise.resolve() : body();
  probe.site = site;
  if (!(result instanceof Promise)) return result;
  result.catch(() => undefined);
  throw new Error(`the body of ${what} must be synchronous: it cannot be async or return a promise.`);
}

export class RecordedThread extends Arena implements Thread {
  /** Virtual time: a cycle for each event and each instruction of work. */
  clock = 0;
  /** Work since the last event. */
  gap = 0;
  events = 0;
  /** How far it is, from 0 to 1. */
  done = 0;
  turn: Turn<unknown> | undefined;
  /** The outermost transaction that is running, or that an exception has left. */
  openTransaction: string | undefined;
  private depth = 0;
  private suspended = false;
  private inCondition = false;
  private readonly freedInTransaction: Place[] = [];

  constructor(
    readonly id: number,
    private readonly recorder: Runner,
    space: AddressSpace,
    numbers: Random,
  ) {
    super(space, numbers);
  }

  get speculating(): boolean {
    return this.depth > 0 && !this.suspended;
  }

  transaction<T>(name: string, body: () => T, ...surplus: unknown[]): PromiseLike<T> {
    this.warnOfSurplus('t.transaction(name, body)', surplus);
    if (this.depth > 0)
      throw new Error('inside a transaction, use t.nested(name, body), which needs no await.');
    return this.wait('transaction', () => this.runOutermost(name, body));
  }

  elide<T>(lock: object, name: string, body: () => T, ...surplus: unknown[]): PromiseLike<T> {
    this.warnOfSurplus('t.elide(lock, name, body)', surplus);
    return this.waitForLock('elide', lock, (place) => this.runOutermost(name, body, place));
  }

  lock(lock: object, ...surplus: unknown[]): PromiseLike<void> {
    this.warnOfSurplus('t.lock(lock)', surplus);
    return this.waitForLock('lock', lock, (place) => this.take(place, LOCK));
  }

  lockShared(lock: object, ...surplus: unknown[]): PromiseLike<void> {
    this.warnOfSurplus('t.lockShared(lock)', surplus);
    return this.waitForLock('lockShared', lock, (place) => this.take(place, LOCK_SHARED));
  }

  unlock(lock: object, ...surplus: unknown[]): void {
    this.warnOfSurplus('t.unlock(lock)', surplus);
    this.needPlainCode('unlock');
    const place = lockPlace('unlock', lock);
    if (!this.recorder.mayAct(this)) return;
    this.recorder.locks.release(place, this.id);
    this.emitOnLock(UNLOCK, place);
  }

  until(condition: () => unknown, ...surplus: unknown[]): PromiseLike<void> {
    this.warnOfSurplus('t.until(condition)', surplus);
    if (typeof condition !== 'function')
      throw new Error('t.until takes a function, which it can test again: t.until(() => ready.value).');
    const test = (isRecorded: boolean): Tested => {
      this.inCondition = true;
      const tested = this.recorder.test(() => synchronous('t.until', condition), isRecorded);
      this.inCondition = false;
      return tested;
    };
    const pass = (): void => {
      const { holds, read } = test(true);
      if (!holds) throw new Error('the condition of t.until held, and then did not, with no change between.');
      if (read.length === 0)
        this.recorder.warn(
          'the condition of t.until reads nothing in the heap, so a replay will not wait for it.',
        );
    };
    return this.wait('until', pass, () => {
      const { holds, read } = test(false);
      return holds
        ? undefined
        : `a change to ${[...new Set(read)].slice(0, 3).join(' or ') || 'its condition'}`;
    });
  }

  nested<T>(name: string, body: () => T, ...surplus: unknown[]): T {
    this.warnOfSurplus('t.nested(name, body)', surplus);
    this.needTransaction('t.nested');
    if (this.depth >= LIMITS.nesting) throw new Error(`transactions nest at most ${LIMITS.nesting} deep.`);
    return this.run(name, body);
  }

  suspend<T>(body: () => T, ...surplus: unknown[]): T {
    this.warnOfSurplus('t.suspend(body)', surplus);
    this.needTransaction('t.suspend');
    this.recorder.emit(this, SUSPEND);
    this.suspended = true;
    try {
      return synchronous('t.suspend', body);
    } finally {
      this.suspended = false;
      this.recorder.emit(this, RESUME);
    }
  }

  readExclusive<T extends object, K extends keyof T>(owner: T, key: K, ...surplus: unknown[]): T[K] {
    this.warnOfSurplus('t.readExclusive(owner, key)', surplus);
    const place = placeOf(owner);
    const index = place.indexOf(key);
    if (!('width' in place.typeAt(index))) {
      throw new Error(`t.readExclusive reads a number, flag or pointer, and ${place.nameAt(index)} is none.`);
    }
    return place.read(index, READ_EXCLUSIVE) as T[K];
  }

  release<T extends object>(owner: T, key?: keyof T, ...surplus: unknown[]): void {
    this.warnOfSurplus('t.release(owner, key)', surplus);
    this.needTransaction('t.release');
    const place = placeOf(owner);
    if (key === undefined) return this.releaseBytes(place.address, place.layout.size, place.name);
    const index = place.indexOf(key);
    const type = place.typeAt(index);
    this.releaseBytes(place.addressAt(index), 'width' in type ? type.width : type.size, place.nameAt(index));
  }

  syscall(...surplus: unknown[]): void {
    this.warnOfSurplus('t.syscall()', surplus);
    this.recorder.emit(this, SYSCALL, 0, 0, this.recorder.currentSite());
  }

  work(instructions: number, ...surplus: unknown[]): void {
    this.warnOfSurplus('t.work(instructions)', surplus);
    if (!Number.isInteger(instructions) || instructions < 0 || instructions > LIMITS.gap) {
      throw new Error(`t.work takes a whole number from 0 to ${LIMITS.gap}, not ${instructions}.`);
    }
    if (this.inCondition) throw new Error('t.work cannot be used in the condition of t.until.');
    if (this.gap + instructions > LIMITS.gap) this.recorder.emit(this, WORK);
    this.gap += instructions;
    this.clock += instructions;
  }

  barrier(...surplus: unknown[]): PromiseLike<void> {
    this.warnOfSurplus('t.barrier()', surplus);
    return this.wait('barrier', () => this.recorder.emit(this, BARRIER));
  }

  yield(...surplus: unknown[]): PromiseLike<void> {
    this.warnOfSurplus('t.yield()', surplus);
    return this.wait('yield', () => undefined);
  }

  share(total: number, ...surplus: unknown[]): number[] {
    this.refuseSurplus('t.share(total)', surplus);
    if (!Number.isInteger(total) || total < 0) throw new Error(`t.share takes a whole number, not ${total}.`);
    const [start, end] = [this.id, this.id + 1].map((id) => Math.floor((total * id) / this.threads));
    return Array.from({ length: end - start }, (_, i) => start + i);
  }

  protected override recycle(place: Place): void {
    if (this.depth > 0) this.freedInTransaction.push(place);
    else super.recycle(place);
  }

  private wait<T>(call: Turn<T>['call'], action: () => T, obstacle?: Obstacle): Turn<T> {
    this.needPlainCode(call);
    const turn = new Turn(call, action, this.recorder.handBack, obstacle);
    if (this.recorder.mayAct(this)) this.turn = turn as Turn<unknown>;
    return turn;
  }

  private waitForLock<T>(call: Turn<T>['call'], lock: object, action: (lock: Place) => T): Turn<T> {
    const { locks } = this.recorder;
    const place = lockPlace(call, lock);
    if (locks.heldBy(this.id).includes(place)) throw new Error(`it already holds ${place.name}.`);
    return this.wait(
      call,
      () => action(place),
      () => {
        const blocker = locks.blockerOf(place, call === 'lockShared');
        return blocker === undefined ? undefined : `thread ${blocker} to unlock ${place.name}`;
      },
    );
  }

  private take(lock: Place, op: number): void {
    this.recorder.locks.take(lock, this.id, op === LOCK_SHARED);
    this.emitOnLock(op, lock);
  }

  private emitOnLock(op: number, lock: Place, site = this.recorder.currentSite()): void {
    this.recorder.emit(this, op, lock.address, 0, site, this.recorder.sink.symbol(lock.name));
  }

  private runOutermost<T>(name: string, body: () => T, elided?: Place): T {
    const result = this.run(name, body, elided);
    this.openTransaction = undefined;
    while (this.freedInTransaction.length > 0) super.recycle(this.freedInTransaction.shift() as Place);
    return result;
  }

  private run<T>(name: string, body: () => T, elided?: Place): T {
    if (typeof name !== 'string' || !name) {
      if (elided) throw new Error("t.elide needs a name after its lock: t.elide(lock, 'name', () => ...).");
      throw new Error("a transaction's first argument is its name: t.transaction('name', () => ...).");
    }
    const site = this.recorder.sink.site(name);
    if (elided) this.emitOnLock(ELIDE, elided, site);
    else this.recorder.emit(this, BEGIN, 0, 0, site);
    if (this.depth++ === 0) this.openTransaction = name;
    try {
      return synchronous(`transaction "${name}"`, body);
    } finally {
      this.depth--;
      this.recorder.emit(this, COMMIT);
    }
  }

  private releaseBytes(address: number, size: number, name: string): void {
    const { recorder } = this;
    for (let at = 0; at < size; at += RELEASE_CHUNK) {
      const bytes = Math.min(size - at, RELEASE_CHUNK);
      recorder.emit(this, RELEASE, address + at, bytes, recorder.currentSite(), recorder.sink.symbol(name));
    }
  }

  private needPlainCode(call: string): void {
    if (this.depth > 0) throw new Error(`t.${call} cannot be used inside a transaction.`);
    if (this.inCondition) throw new Error(`t.${call} cannot be used in the condition of t.until.`);
  }

  private needTransaction(call: string): void {
    if (this.depth === 0) throw new Error(`${call} can only be used inside a transaction.`);
    if (this.suspended) throw new Error(`${call} cannot be used while the transaction is suspended.`);
  }
}
