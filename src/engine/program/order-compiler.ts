import type { Awaited, LockUse, OrderTable, ProgramLock, Token } from './order-table.js';
import { Claim } from './order-table.js';

/** A lock that is held outside transactions. Places count the thread's `lock` events there. */
interface Hold {
  readonly use: LockUse;
  readonly taken: number;
  /** A wait that moves up must not land under a lock that has been given back since, so it goes on to here. */
  opener: number;
}

/** Follows one thread's locks, for its transactions' claims and for the waits that `hoisting.ts` may move. */
export class OrderCompiler {
  /** Of the open transaction, once it has any. */
  private claim: Claim | undefined = undefined;
  private readonly holds: Hold[] = [];
  private locksTaken = 0;
  /** The first place after its latest signal or barrier. */
  private fence = 0;

  constructor(
    private readonly table: OrderTable,
    private readonly thread: number,
  ) {}

  lock(use: LockUse, inTransaction: boolean, isElided: boolean): void {
    if (use.lock.user < 0) use.lock.user = this.thread;
    use.lock.hasManyUsers ||= use.lock.user !== this.thread;
    use.lock.excludes ||= !use.shared;
    if (!inTransaction)
      return void this.holds.push({ use, taken: this.locksTaken, opener: this.locksTaken++ });
    const claim = (this.claim ??= new Claim());
    claim.elides ||= isElided;
    if (!claim.locks.some(({ lock, shared }) => lock === use.lock && (use.shared || !shared)))
      claim.locks.push(use);
  }

  unlock(lock: ProgramLock, inTransaction: boolean): void {
    if (inTransaction) return;
    const { holds } = this;
    const place = holds.findLastIndex(({ use }) => use.lock === lock);
    // A live run compiles each stretch alone, so the lock may have been taken in an earlier one.
    if (place < 0) return;
    const [{ opener }] = holds.splice(place, 1);
    for (const later of holds.slice(place)) later.opener = Math.min(later.opener, opener);
  }

  wait(awaited: Awaited, inTransaction: boolean): void {
    const { table, thread, fence } = this;
    if (this.claim?.signals.includes(awaited.token)) return;
    if (inTransaction) (this.claim ??= new Claim()).waits.push(awaited);
    if (this.holds.length === 0 || table.isComplete) return;
    const sections = this.holds.map(({ use, taken, opener }) =>
      opener < fence ? { use, place: taken, isFenced: true } : { use, place: opener, isFenced: false },
    );
    table.enclosedWaits.push({ thread, awaited, sections });
  }

  signal(token: Token, inTransaction: boolean): void {
    if (inTransaction) (this.claim ??= new Claim()).signals.push(token);
    else this.publish(token, []);
  }

  barrier(): void {
    this.fence = this.locksTaken;
  }

  /** The transaction has ended. */
  takeClaim(): Claim | undefined {
    const { claim } = this;
    this.claim = undefined;
    if (claim !== undefined) for (const token of claim.signals) this.publish(token, claim.locks);
    return claim;
  }

  private publish(token: Token, claimed: readonly LockUse[]): void {
    this.fence = this.locksTaken;
    if (this.table.isComplete) return;
    const isFirst = token.signaller < 0;
    if (isFirst) token.signaller = this.thread;
    // The first signal is enough for a wait, so of several signallers none is sure to be the one.
    if (token.signaller !== this.thread) token.guards = [];
    else if (isFirst) token.guards = [...this.holds.map(({ use }) => use), ...claimed];
  }
}
