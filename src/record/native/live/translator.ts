import {
  BARRIER,
  BEGIN,
  COMMIT,
  ELIDE,
  LOCK,
  LOCK_SHARED,
  READ,
  RELEASE,
  SIGNAL,
  SYSCALL,
  UNLOCK,
  WAIT,
  WORK,
  WRITE,
} from '../../../trace/events.js';
import type { Steps } from '../../../trace/guest.js';
import type { StepWriter } from '../../live/steps.js';
import { Kind, LockFlag, type StreamRecord, eachRecord, sizeOf } from '../records.js';
import { type Answer, Stop } from './link.js';
import type { LiveNaming } from './naming.js';

/** Turns the runtime's answers into stretches and plans. */
export class Translator {
  /** The lock at which the last answer stopped. It is no event until it is known not to be elided. */
  wanted?: StreamRecord;
  /** What came before the last answer's begin. */
  stretch?: Steps;
  /** By thread: the token that it waits for, and the locks that the engine has been asked to give it. */
  private readonly tokens = new Map<number, number>();
  private readonly holds: StreamRecord[][] = [];
  private lastToken = 0;
  /** Of the plan in hand: its open begins and locks. */
  private readonly open: StreamRecord[] = [];

  constructor(
    private readonly steps: StepWriter,
    private readonly naming: LiveNaming,
  ) {}

  /** For what the program did outside its region of interest. */
  skim({ records }: Answer): void {
    this.naming.gatherFrames(records);
    eachRecord(records, 0, (record) => this.naming.follow(record));
  }

  translate(thread: number, { records, values, before, stop }: Answer): void {
    const { steps, naming } = this;
    let [from, to] = [0, 0];
    const copyValues = (): void => {
      const at = steps.reserve(to - from);
      values.copy(new Uint8Array(steps.values.buffer), at, from, to);
      before.copy(new Uint8Array(steps.before.buffer), at, from, to);
      from = to;
    };
    naming.gatherFrames(records);
    eachRecord(records, 0, (record) => {
      const { kind } = record;
      if (kind === READ || kind === WRITE) to += sizeOf(record);
      if (kind === BEGIN && this.open.length === 0) {
        copyValues();
        this.stretch = steps.take();
      }
      if (kind === Kind.wakes) this.signal(record.detail);
      else if (kind >= Kind.hello) naming.follow(record);
      else this.follow(thread, record);
    });
    copyValues();
    // A body that ends early still needs its commit.
    if (stop !== Stop.planned)
      for (const record of this.open.splice(0).reverse())
        if (record.kind === BEGIN) this.addBare(COMMIT);
        else this.add(UNLOCK, record, 0, 0);
  }

  /** Asks the engine for the wanted lock, unless the thread has it already. */
  lock(thread: number): void {
    const record = this.wanted as StreamRecord;
    const holds = (this.holds[thread] ??= []);
    if (!holds.some(({ address }) => address === record.address)) this.add(lockOp(record), record, 0, 0);
    holds.push(record);
  }

  holdsLock(thread: number, address: number): boolean {
    return this.holds[thread]?.some((hold) => hold.address === address) ?? false;
  }

  /** The engine forgets the thread's locks, as at the end of a region. */
  unlockAll(thread: number): void {
    for (const hold of [...(this.holds[thread] ?? [])].reverse()) this.unlock(thread, hold);
  }

  wait(thread: number): void {
    this.tokens.set(thread, ++this.lastToken);
    this.addToken(WAIT, this.lastToken);
  }

  signalAll(): void {
    for (const thread of [...this.tokens.keys()]) this.signal(thread);
  }

  barrier(): void {
    this.addBare(BARRIER);
  }

  private follow(thread: number, record: StreamRecord): void {
    const { kind, value: gap } = record;
    const { open } = this;
    switch (kind) {
      case READ:
      case WRITE:
      case RELEASE:
        return this.add(kind, record, sizeOf(record), gap);
      case BEGIN:
        open.push(record);
        return this.add(record.detail ? ELIDE + record.detail - 1 : BEGIN, record, 0, gap);
      case COMMIT:
        open.splice(
          open.findLastIndex((each) => each.kind === BEGIN),
          1,
        );
        return this.addBare(COMMIT, gap);
      case SYSCALL:
        return this.add(SYSCALL, record, 0, gap);
      case WORK:
        return this.addBare(WORK, gap);
      case Kind.lock:
      case Kind.unlock:
        if (gap > 0) this.addBare(WORK, gap);
        if (open.length > 0) this.lockInPlan(record);
        else if (kind === Kind.lock) this.wanted = record;
        else this.unlock(thread, record);
    }
  }

  private lockInPlan(record: StreamRecord): void {
    const { open } = this;
    if (record.kind === Kind.lock) {
      open.push(record);
      return this.add(lockOp(record), record, 0, 0);
    }
    const at = open.findLastIndex(({ kind, address }) => kind === Kind.lock && address === record.address);
    if (at < 0) throw new Error('In the live run, a transaction gives back a lock that was taken before it.');
    open.splice(at, 1);
    this.add(UNLOCK, record, 0, 0);
  }

  private unlock(thread: number, record: StreamRecord): void {
    const at = this.holds[thread]?.findLastIndex(({ address }) => address === record.address) ?? -1;
    if (at < 0) return;
    this.holds[thread].splice(at, 1);
    if (!this.holdsLock(thread, record.address)) this.add(UNLOCK, record, 0, 0);
  }

  private signal(thread: number): void {
    const token = this.tokens.get(thread);
    if (token !== undefined) this.addToken(SIGNAL, token);
    this.tokens.delete(thread);
  }

  private addToken(op: number, token: number): void {
    this.steps.add(0, op, token, 0, 0, 0, 0, this.steps.symbol('a wake-up'));
  }

  private addBare(op: number, gap = 0): void {
    this.steps.add(0, op, 0, 0, 0, gap, 0, 0);
  }

  private add(op: number, record: StreamRecord, size: number, gap: number): void {
    const { naming } = this;
    this.steps.add(0, op, record.low, record.high, size, gap, naming.siteOf(record), naming.symbolOf(record));
  }
}

function lockOp({ detail }: StreamRecord): number {
  return detail & LockFlag.shared ? LOCK_SHARED : LOCK;
}
