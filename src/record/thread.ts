import type { Random } from '../support/random.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  LIMITS,
  READ_EXCLUSIVE,
  RELEASE,
  RESUME,
  SUSPEND,
  SYSCALL,
  WORK,
} from '../trace/events.js';
import { Arena } from './heap.js';
import type { AddressSpace } from './heap.js';
import { placeOf } from './handles.js';
import type { Place } from './place.js';
import { probe } from './probe.js';
import type { Recorder } from './recorder.js';
import type { Thread } from './workload.js';

/** The most bytes of one release event: a round number within the format's limit. */
const RELEASE_CHUNK = 32_768;

/** What a thread waits to do. Unlike a promise, it knows whether it has been awaited. */
class Turn<T> implements PromiseLike<T> {
  readonly site = probe.site;
  resume: ((value: T) => unknown) | undefined;

  constructor(
    readonly call: 'transaction' | 'barrier' | 'yield',
    readonly action: () => T,
    private readonly awaited: () => void,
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
  private readonly freedInTransaction: Place[] = [];

  constructor(
    readonly id: number,
    private readonly recorder: Recorder,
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
    return this.wait('transaction', () => {
      const result = this.run(name, body);
      this.openTransaction = undefined;
      while (this.freedInTransaction.length > 0) super.recycle(this.freedInTransaction.shift() as Place);
      return result;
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

  private wait<T>(call: Turn<T>['call'], action: () => T): Turn<T> {
    if (this.depth > 0) throw new Error(`t.${call} cannot be used inside a transaction.`);
    const turn = new Turn(call, action, this.recorder.handBack);
    if (this.recorder.mayAct(this)) this.turn = turn as Turn<unknown>;
    return turn;
  }

  private run<T>(name: string, body: () => T): T {
    if (typeof name !== 'string' || !name) {
      throw new Error("a transaction's first argument is its name: t.transaction('name', () => ...).");
    }
    this.recorder.emit(this, BEGIN, 0, 0, this.recorder.sink.site(name));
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

  private needTransaction(call: string): void {
    if (this.depth === 0) throw new Error(`${call} can only be used inside a transaction.`);
    if (this.suspended) throw new Error(`${call} cannot be used while the transaction is suspended.`);
  }
}
