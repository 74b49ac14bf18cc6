import {
  BARRIER,
  COMMIT,
  ELIDE,
  ELIDE_SHARED,
  LOCK_SHARED,
  SIGNAL,
  UNLOCK,
  WAIT,
} from '../../trace/events.js';
import { type Draft, END_ELISION, STEP } from './draft.js';
import type { Awaited, LockUse, OrderTable, ProgramLock, Token } from './order-table.js';
import { Claim } from './order-table.js';
import { COLD } from './segment.js';

/** A lock that is held outside transactions. Places count the thread's `lock` events there. */
interface Hold {
  readonly use: LockUse;
  readonly taken: number;
  /** A wait that moves up must not land under a lock that has been given back since, so it goes on to here. */
  opener: number;
}

/** Follows one thread's locks, for its transactions' claims and for the waits that `hoisting.ts` may move. */
export class OrderLinker {
  /** Of the open transaction, once it has any. */
  private claim: Claim | undefined = undefined;
  private readonly holds: Hold[] = [];
  private readonly elided: ProgramLock[] = [];
  private locksTaken = 0;
  /** The first place after its latest signal or barrier. */
  private fence = 0;

  constructor(
    private readonly table: OrderTable,
    private readonly thread: number,
    /** The program's id for each line of the drafts, if they have others. */
    private readonly lineIds?: Int32Array,
  ) {}

  /** Gives the draft's tokens and locks their ids. Returns the claims, by the event of their begin. */
  link({ steps, cold }: Draft): Map<number, Claim> {
    const claims = new Map<number, Claim>();
    for (let at = 0; at < steps.length; at += STEP) {
      const op = steps[at];
      const event = steps[at + 1];
      if (op === BARRIER) {
        this.fence = this.locksTaken;
      } else if (op === COMMIT) {
        const claim = this.takeClaim();
        if (claim !== undefined) claims.set(event, claim);
      } else {
        const id = op === END_ELISION ? (this.elided.pop() as ProgramLock).id : this.follow(op, steps, at);
        // The draft of a trace that is not kept has only its steps.
        if (cold.length > 0) cold[event * COLD + 3] = id;
      }
    }
    return claims;
  }

  /** Returns the id of the token or the lock that a step names. */
  private follow(op: number, steps: Int32Array, at: number): number {
    const inTransaction = steps[at + 2] === 1;
    const [low, high, symbol, site, line] = [
      steps[at + 3],
      steps[at + 4],
      steps[at + 5],
      steps[at + 6],
      steps[at + 7],
    ];
    if (op === SIGNAL || op === WAIT) {
      const token = this.table.tokenAt(low, high, symbol);
      if (op === SIGNAL) this.signal(token, inTransaction);
      else this.wait({ token, site }, inTransaction);
      return token.id;
    }
    const lock = this.table.lockAt(low, high, symbol, this.lineIds?.[line] ?? line);
    const use = { lock, shared: op === LOCK_SHARED || op === ELIDE_SHARED };
    if (op >= ELIDE) this.elided.push(lock);
    if (op === UNLOCK) this.unlock(lock, inTransaction);
    else this.lock(use, inTransaction || op >= ELIDE, op >= ELIDE && !inTransaction);
    return lock.id;
  }

  private lock(use: LockUse, inTransaction: boolean, isElided: boolean): void {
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

  private unlock(lock: ProgramLock, inTransaction: boolean): void {
    if (inTransaction) return;
    const { holds } = this;
    const place = holds.findLastIndex(({ use }) => use.lock === lock);
    // A live run compiles each stretch alone, so the lock may have been taken in an earlier one.
    if (place < 0) return;
    const [{ opener }] = holds.splice(place, 1);
    for (const later of holds.slice(place)) later.opener = Math.min(later.opener, opener);
  }

  private wait(awaited: Awaited, inTransaction: boolean): void {
    const { table, thread, fence } = this;
    if (this.claim?.signals.includes(awaited.token)) return;
    if (inTransaction) (this.claim ??= new Claim()).waits.push(awaited);
    if (this.holds.length === 0 || table.isComplete) return;
    const sections = this.holds.map(({ use, taken, opener }) =>
      opener < fence ? { use, place: taken, isFenced: true } : { use, place: opener, isFenced: false },
    );
    table.enclosedWaits.push({ thread, awaited, sections });
  }

  private signal(token: Token, inTransaction: boolean): void {
    if (inTransaction) (this.claim ??= new Claim()).signals.push(token);
    else this.publish(token, []);
  }

  /** The transaction has ended. */
  private takeClaim(): Claim | undefined {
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
