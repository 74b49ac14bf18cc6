import { InputError } from '../support/errors.js';
import { claimHeap } from '../support/heap-limit.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  ELIDE,
  ELIDE_SHARED,
  keyOfAddress,
  LIMITS,
  LOCK,
  LOCK_SHARED,
  UNLOCK,
  OP_NAMES,
  RELEASE,
  RESUME,
  SUSPEND,
  isAccess,
} from './events.js';

/** The most entries that a Map holds. */
export const MAX_TOKENS = 2 ** 24;
export const TOO_MANY_TOKENS = `a trace has at most ${MAX_TOKENS} tokens`;
export const UNSIGNALLED = 'a wait for a token that nothing signals';
/** What a token takes in a set or a map. */
const TOKEN_BYTES = 64;

/** An event that no trace may hold. An importer restates `reason` with the row it came from. */
export class MalformedEvent extends InputError {
  constructor(
    readonly thread: number,
    readonly event: number,
    readonly reason: string,
  ) {
    super(`Thread ${thread}, event ${event}: ${reason}.`);
  }
}

export function hasAddress(op: number): boolean {
  return isAccess(op) || op === RELEASE;
}

/** Follows one thread's events, and refuses the first that breaks a rule or a limit. */
export class ThreadChecker {
  /** How many transactions are open. */
  depth = 0;
  events = 0;
  private suspended = false;
  /** The locks that it has taken, each with the depth at which it did. */
  private readonly held: { readonly lock: number | string; readonly depth: number }[] = [];

  constructor(private readonly thread: number) {}

  check(op: number, low: number, high: number, size: number, gap: number): void {
    this.events++;
    if (gap >>> 0 !== gap || gap > LIMITS.gap) {
      this.refuse(`the gap is ${gap}, but must be a whole number from 0 to ${LIMITS.gap}`);
    }
    if (OP_NAMES[op] === undefined) this.refuse(`${op} is not the code of an op`);
    if (hasAddress(op)) {
      if (size >>> 0 !== size || size < 1 || size > LIMITS.accessSize) {
        this.refuse(`the size is ${size}, but must be a whole number from 1 to ${LIMITS.accessSize}`);
      }
      if (high >>> 0 === 0xffffffff && (low >>> 0) + size > 2 ** 32) {
        this.refuse('the access runs past the end of the 64-bit address space');
      }
    }
    if (!isAccess(op)) this.checkControl(op, low, high);
  }

  end(): void {
    if (this.depth > 0) this.refuse('the thread ends inside a transaction, with no commit');
  }

  refuse(reason: string): never {
    throw new MalformedEvent(this.thread, this.events, reason);
  }

  private unlock(lock: number | string): void {
    const place = this.held.findLastIndex((each) => each.lock === lock);
    if (place < 0) {
      const hint = this.depth > 0 ? '; an elided section ends with a commit' : '';
      this.refuse(`an unlock of a lock that the thread does not hold${hint}`);
    }
    if (this.held[place].depth !== this.depth)
      this.refuse('an unlock inside a transaction of a lock that was taken outside it');
    this.held.splice(place, 1);
  }

  private checkControl(op: number, low: number, high: number): void {
    switch (op) {
      case BEGIN:
      case ELIDE:
      case ELIDE_SHARED:
        if (this.suspended) this.refuse('a begin between suspend and resume');
        if (++this.depth > LIMITS.nesting) this.refuse(`transactions nest deeper than ${LIMITS.nesting}`);
        break;
      case COMMIT:
        if (this.depth === 0) this.refuse('a commit with no begin');
        if (this.suspended) this.refuse('a commit between suspend and resume');
        if (this.held.at(-1)?.depth === this.depth)
          this.refuse('a commit while a lock that its transaction took is held');
        this.depth--;
        break;
      case LOCK:
      case LOCK_SHARED:
        this.held.push({ lock: keyOfAddress(low, high), depth: this.depth });
        break;
      case UNLOCK:
        this.unlock(keyOfAddress(low, high));
        break;
      case RELEASE:
        if (this.depth === 0) {
          const hint = this.held.length > 0 ? '; the op that gives up a lock is unlock' : '';
          this.refuse(`a release outside a transaction${hint}`);
        }
        break;
      case SUSPEND:
        if (this.depth === 0) this.refuse('a suspend outside a transaction');
        if (this.suspended) this.refuse('a second suspend with no resume between');
        this.suspended = true;
        break;
      case RESUME:
        if (!this.suspended) this.refuse('a resume with no suspend');
        this.suspended = false;
        break;
      case BARRIER:
        if (this.depth > 0) this.refuse('a barrier inside a transaction');
    }
  }
}

/** Follows the signals and waits of all threads, which may come in any order. */
export class TokenChecker {
  private readonly signalled = new Set<number | string>();
  /** For each token that has had no signal so far, its first wait. */
  private readonly awaited = new Map<number | string, readonly [thread: number, event: number]>();

  signal(token: number | string): void {
    if (!this.signalled.has(token)) this.makeRoom(this.signalled);
    this.signalled.add(token);
    this.awaited.delete(token);
  }

  wait(token: number | string, thread: number, event: number): void {
    if (this.signalled.has(token) || this.awaited.has(token)) return;
    this.makeRoom(this.awaited);
    this.awaited.set(token, [thread, event]);
  }

  end(): void {
    for (const [thread, event] of this.awaited.values()) throw new MalformedEvent(thread, event, UNSIGNALLED);
  }

  private makeRoom({ size }: { readonly size: number }): void {
    if (size === MAX_TOKENS)
      throw new InputError(`There are too many signals and waits: ${TOO_MANY_TOKENS}.`);
    claimHeap(TOKEN_BYTES);
  }
}
