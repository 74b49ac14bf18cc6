import { InputError } from '../support/errors.js';
import { BARRIER, BEGIN, COMMIT, LIMITS, OP_NAMES, RELEASE, RESUME, SUSPEND, isAccess } from './events.js';

/** An event that no trace may hold. An importer restates `reason` with the row it came from. */
export class MalformedEvent extends InputError {
  constructor(
    readonly thread: number,
    event: number,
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
    if (!isAccess(op)) this.checkControl(op);
  }

  end(): void {
    if (this.depth > 0) this.refuse('the thread ends inside a transaction, with no commit');
  }

  refuse(reason: string): never {
    throw new MalformedEvent(this.thread, this.events, reason);
  }

  private checkControl(op: number): void {
    switch (op) {
      case BEGIN:
        if (this.suspended) this.refuse('a begin between suspend and resume');
        if (++this.depth > LIMITS.nesting) this.refuse(`transactions nest deeper than ${LIMITS.nesting}`);
        break;
      case COMMIT:
        if (this.depth === 0) this.refuse('a commit with no begin');
        if (this.suspended) this.refuse('a commit between suspend and resume');
        this.depth--;
        break;
      case RELEASE:
        if (this.depth === 0) this.refuse('a release outside a transaction');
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
