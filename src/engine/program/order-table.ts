import { keyOfAddress } from '../../trace/events.js';

/** A token or a lock. */
export interface Named {
  readonly id: number;
  readonly address: bigint;
  /** Of the first event that had one. */
  symbol: number;
}

export interface Token extends Named {
  /** A thread that signals it. */
  signaller: number;
  /** If no other thread does: the locks under which it first does so. */
  guards: readonly LockUse[];
}

export interface ProgramLock extends Named {
  /** Of its word. */
  readonly line: number;
  /** A thread that takes or elides it, and whether others do too. */
  user: number;
  hasManyUsers: boolean;
  /** Not every use is shared. */
  excludes: boolean;
}

export interface LockUse {
  readonly lock: ProgramLock;
  readonly shared: boolean;
}

/** A wait, at its source line. */
export interface Awaited {
  readonly token: Token;
  readonly site: number;
}

/** A lock that is held at a wait. */
export interface Section {
  readonly use: LockUse;
  /** The count of the thread's `lock` event that the wait could move up to. */
  readonly place: number;
  /** A signal or a barrier of the thread's own keeps it from moving freely. */
  readonly isFenced: boolean;
}

export interface EnclosedWait {
  readonly thread: number;
  readonly awaited: Awaited;
  /** The outermost first. */
  readonly sections: readonly Section[];
}

/** What a transaction has to do with the order of threads. */
export class Claim {
  /** It stands for the first of its locks. */
  elides = false;
  readonly locks: LockUse[] = [];
  /** All are waited for before it begins, so that it never waits with its sets in place. */
  readonly waits: Awaited[] = [];
  /** They count from its commit. */
  readonly signals: Token[] = [];
}

const addressOf = (low: number, high: number): bigint => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);

/** Gives a trace's tokens and locks dense ids. */
export class OrderTable {
  readonly tokens: Token[] = [];
  readonly locks: ProgramLock[] = [];
  /** By line: the first lock whose word lies there. */
  readonly lockOnLine = new Map<number, ProgramLock>();
  /** The waits that are made under locks, until `hoist` has placed them. */
  readonly enclosedWaits: EnclosedWait[] = [];
  /** Every thread has been compiled once. */
  isComplete = false;
  private readonly tokenIds = new Map<number | string, Token>();
  private readonly lockIds = new Map<number | string, ProgramLock>();

  get isEmpty(): boolean {
    return this.tokens.length + this.locks.length === 0;
  }

  tokenAt(low: number, high: number, symbol: number): Token {
    const key = keyOfAddress(low, high);
    let token = this.tokenIds.get(key);
    if (token === undefined) {
      token = { id: this.tokens.length, address: addressOf(low, high), symbol, signaller: -1, guards: [] };
      this.tokens.push(token);
      this.tokenIds.set(key, token);
    }
    token.symbol ||= symbol;
    return token;
  }

  lockAt(low: number, high: number, symbol: number, line: number): ProgramLock {
    const key = keyOfAddress(low, high);
    let lock = this.lockIds.get(key);
    if (lock === undefined) {
      lock = {
        id: this.locks.length,
        address: addressOf(low, high),
        symbol,
        line,
        user: -1,
        hasManyUsers: false,
        excludes: false,
      };
      this.locks.push(lock);
      this.lockIds.set(key, lock);
      if (!this.lockOnLine.has(line)) this.lockOnLine.set(line, lock);
    }
    lock.symbol ||= symbol;
    return lock;
  }
}
