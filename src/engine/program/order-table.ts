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
}

export interface ProgramLock extends Named {
  /** Of its word. */
  readonly line: number;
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
  /** For each thread, by the count of its earlier `lock` events: the waits of that section that come before it. */
  readonly hoisted: Map<number, Awaited[]>[] = [];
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
      token = { id: this.tokens.length, address: addressOf(low, high), symbol, signaller: -1 };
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
      lock = { id: this.locks.length, address: addressOf(low, high), symbol, line };
      this.locks.push(lock);
      this.lockIds.set(key, lock);
      if (!this.lockOnLine.has(line)) this.lockOnLine.set(line, lock);
    }
    lock.symbol ||= symbol;
    return lock;
  }
}
