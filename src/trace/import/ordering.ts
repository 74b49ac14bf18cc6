import { claimHeap } from '../../support/heap-limit.js';
import { hexAddress } from '../batch.js';
import { LOCK, LOCK_SHARED, SIGNAL, UNLOCK, WAIT, keyOfAddress } from '../events.js';
import { MAX_TOKENS, TOO_MANY_TOKENS, UNSIGNALLED } from '../well-formed.js';
import type { Notes } from './notes.js';
import { SALVAGE_ADVICE, rowError } from './rows.js';
import type { Thread } from './threads.js';

/** What a token, or one use of it, takes in memory. */
const ENTRY_BYTES = 128;
/** No program keeps a lock on the first line of memory. */
const FIRST_LINE_BYTES = 64;

interface Place {
  readonly thread: Thread;
  readonly row: number;
  /** How many of the thread's events come before it, or before its transaction if it is in one. */
  readonly before: number;
}

interface Token {
  signals: number;
  /** The second signal. */
  repeat?: Place;
  /** Each thread's first wait. */
  readonly waits: Place[];
}

interface Hold extends Place {
  readonly address: string;
  readonly shared: boolean;
  depth: number;
}

interface Lane {
  readonly held: Map<number | string, Hold>;
  /** Kept only if the thread may be cut. */
  readonly signals: { readonly token: Token; readonly before: number }[];
}

/** Follows the tokens and locks of an import by row, for what shows only at its end. */
export class Ordering {
  private readonly tokens = new Map<number | string, Token>();
  private readonly lanes = new Map<Thread, Lane>();
  private readonly numberedLocks = new Map<number, Thread>();

  constructor(private readonly salvage: boolean) {}

  /** Takes an ordering event that the thread's checker has just passed. */
  add(row: number, thread: Thread, op: number, low: number, high: number): void {
    const { depth, events } = thread.checker;
    const place = { thread, row, before: depth > 0 ? thread.beforeBegin : events - 1 };
    const key = keyOfAddress(low, high);
    if (op === SIGNAL) return this.signal(place, key);
    if (op === WAIT) return this.wait(place, key);
    if (high === 0 && low < FIRST_LINE_BYTES) this.numberedLocks.set(low, thread);
    const { held } = this.laneOf(thread);
    const hold = held.get(key);
    if (op === UNLOCK) {
      if (hold && --hold.depth === 0) held.delete(key);
    } else if (hold?.shared && op === LOCK) {
      thread.checker.refuse(`a lock that the thread holds shared, since row ${hold.row}: unlock it first`);
    } else if (op === LOCK || op === LOCK_SHARED) {
      if (hold) hold.depth++;
      else held.set(key, { ...place, address: hexAddress(low, high), shared: op === LOCK_SHARED, depth: 1 });
    }
  }

  /**
   * Refuses a wait that nothing signals or, in a salvage, ends its thread there: what followed it could run too early.
   * The signals that go with a thread's end may end others in turn. Call it once unfinished transactions are dropped.
   * Says whether it ended any.
   */
  cutAtLostSignals(notes: Notes): boolean {
    const lost = [...this.tokens.values()].filter(({ signals }) => signals === 0);
    if (lost.length > 0 && !this.salvage) {
      const [{ thread, row }] = lost[0].waits;
      const cause = `${UNSIGNALLED} (thread ${thread.label}). If the recording was cut short, ${SALVAGE_ADVICE}`;
      throw rowError(thread.source.file, row, cause);
    }
    const dropSignals = (thread: Thread): void => {
      const { signals } = this.laneOf(thread);
      const first = signals.findLastIndex(({ before }) => before < thread.quota) + 1;
      for (const { token } of signals.splice(first)) if (--token.signals === 0) lost.push(token);
    };
    for (const thread of this.lanes.keys()) dropSignals(thread);
    const cuts = new Map<Thread, Place>();
    for (const { waits } of lost) {
      for (const wait of waits.filter(({ thread, before }) => before < thread.quota)) {
        wait.thread.quota = wait.before;
        cuts.set(wait.thread, wait);
        dropSignals(wait.thread);
      }
    }
    if (cuts.size === 0) return false;
    const list = [...cuts.values()].map(
      ({ thread, row, before }) =>
        `thread ${thread.label} at row ${row} (events dropped: ${thread.checker.events - before})`,
    );
    notes.warn(
      filesOf([...cuts.keys()]),
      `ended threads at a wait whose signal is lost: ${list.join(', ')}.`,
    );
    return true;
  }

  /** Warns of what is well formed, but may not replay as its author meant. */
  warn(notes: Notes): void {
    const holds = [...this.lanes.values()].flatMap(({ held }) =>
      [...held.values()].filter(({ thread, before }) => before < thread.quota).slice(0, 1),
    );
    if (holds.length > 0) {
      const list = holds.map(({ thread, address, row }) => `thread ${thread.label} (${address}, row ${row})`);
      notes.warn(
        filesOf(holds.map(({ thread }) => thread)),
        `a lock with no unlock is held until its thread ends: ${list.join(', ')}.`,
      );
    }
    const { repeat } = [...this.tokens.values()].find((t) => t.signals > 1 && t.waits.length > 0) ?? {};
    if (repeat) {
      notes.warn(
        filesOf([repeat.thread]),
        `row ${repeat.row} signals a token again, but a wait goes on after the first signal. ` +
          'For a semaphore or a condition, give each hand-over a token of its own.',
      );
    }
    if (this.numberedLocks.size > 1) {
      notes.warn(
        filesOf([...this.numberedLocks.values()]),
        `${this.numberedLocks.size} locks have addresses below ${FIRST_LINE_BYTES}, and so share a cache line. ` +
          'If those are only numbers, give each lock the address of its word.',
      );
    }
  }

  private signal(place: Place, key: number | string): void {
    const token = this.tokenOf(place, key);
    if (++token.signals === 2) token.repeat = place;
    if (!this.salvage) return;
    claimHeap(ENTRY_BYTES);
    this.laneOf(place.thread).signals.push({ token, before: place.before });
  }

  private wait(place: Place, key: number | string): void {
    const { waits } = this.tokenOf(place, key);
    if (waits.some(({ thread }) => thread === place.thread)) return;
    claimHeap(ENTRY_BYTES);
    waits.push(place);
  }

  private tokenOf({ thread }: Place, key: number | string): Token {
    let token = this.tokens.get(key);
    if (!token) {
      if (this.tokens.size === MAX_TOKENS) thread.checker.refuse(TOO_MANY_TOKENS);
      claimHeap(ENTRY_BYTES);
      this.tokens.set(key, (token = { signals: 0, waits: [] }));
    }
    return token;
  }

  private laneOf(thread: Thread): Lane {
    let lane = this.lanes.get(thread);
    if (!lane) this.lanes.set(thread, (lane = { held: new Map(), signals: [] }));
    return lane;
  }
}

function filesOf(threads: readonly Thread[]): string[] {
  return threads.map(({ source }) => source.file);
}
