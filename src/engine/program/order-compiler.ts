import type { Awaited, LockUse, OrderTable, Token } from './order-table.js';
import { Claim } from './order-table.js';

/**
 * Works out where one thread's waits happen. A wait inside a lock section is made before the lock is taken, or a replay
 * that grants the lock in another order would keep the signaller out for ever. It never moves past a signal or a
 * barrier of its own thread, on which that signaller may depend.
 */
export class OrderCompiler {
  /** Of the open transaction, once it has any. */
  private claim: Claim | undefined = undefined;
  private locksTaken = 0;
  private locksHeld = 0;
  /** The count of the `lock` event that waits move up to, or -1. */
  private opener = -1;

  constructor(
    private readonly table: OrderTable,
    private readonly thread: number,
  ) {}

  lock(use: LockUse, inTransaction: boolean, isElided: boolean): void {
    if (inTransaction) {
      const claim = (this.claim ??= new Claim());
      claim.elides ||= isElided;
      if (!claim.locks.some(({ lock, shared }) => lock === use.lock && (use.shared || !shared)))
        claim.locks.push(use);
      return;
    }
    if (this.opener < 0) this.opener = this.locksTaken;
    this.locksTaken++;
    this.locksHeld++;
  }

  unlock(inTransaction: boolean): void {
    if (!inTransaction && --this.locksHeld === 0) this.opener = -1;
  }

  wait(awaited: Awaited, inTransaction: boolean): void {
    const { table, thread, opener } = this;
    if (this.claim?.signals.includes(awaited.token)) return;
    if (inTransaction) (this.claim ??= new Claim()).waits.push(awaited);
    if (opener < 0 || table.isComplete) return;
    const hoisted = (table.hoisted[thread] ??= new Map<number, Awaited[]>());
    hoisted.set(opener, [...(hoisted.get(opener) ?? []), awaited]);
  }

  signal(token: Token, inTransaction: boolean): void {
    if (token.signaller < 0) token.signaller = this.thread;
    if (inTransaction) (this.claim ??= new Claim()).signals.push(token);
    else this.opener = -1;
  }

  barrier(): void {
    this.opener = -1;
  }

  /** The transaction has ended. */
  takeClaim(): Claim | undefined {
    const { claim } = this;
    this.claim = undefined;
    if (claim !== undefined && claim.signals.length > 0) this.opener = -1;
    return claim;
  }
}
