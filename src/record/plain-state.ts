import { findPlace } from './handles.js';
import type { RecordedThread } from './thread.js';
import type { Change } from './watch.js';

/** The most keys of one object whose writers are remembered. */
const MAX_KEYS = 65_536;
const INTENDED = 'If it is meant, end the line with "// not recorded".';
const WHOLE = Symbol('whole');

/** Tells which of the plain JavaScript data that transactions use is shared between threads. */
export class PlainState {
  /** What every thread is handed by name. Elements and entries are not: there may be one for each thread. */
  private readonly handedOut = new Set<object>();
  /** The first thread that changed each part of an object. */
  private readonly writers = new WeakMap<object, Map<unknown, number>>();

  /** Takes what `setup` returned. */
  share(shared: unknown): void {
    const add = (value: unknown): void => {
      if (typeof value === 'object' && value && !findPlace(value)) this.handedOut.add(value);
    };
    add(shared);
    for (const object of this.handedOut) {
      if (Array.isArray(object) || ArrayBuffer.isView(object)) continue;
      for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(object))) {
        if (!/\d/.test(key)) add(value);
      }
    }
  }

  /** Notes a change, and says what is wrong with it, if anything. */
  warningOf(thread: RecordedThread, owner: object, key: unknown, change: Change): string | undefined {
    const { speculating } = thread;
    if (!speculating && (thread.openTransaction !== undefined || !change.inTransactions?.has(change.name)))
      return undefined;
    if (!this.isShared(thread.id, owner, key, change)) return undefined;
    const name = `"${change.name.replace(/\s+/g, ' ')}"`;
    const fault =
      'which threads share, but which is plain JavaScript. The trace lacks those accesses and their conflicts.';
    return speculating
      ? `transaction "${thread.openTransaction}" changes ${name}, ${fault} Put it in the heap or, if it is only a tally, change it after the transaction. ${INTENDED}`
      : `this line changes, and a transaction uses, ${name}, ${fault} Put it in the heap. ${INTENDED}`;
  }

  private isShared(thread: number, owner: object, key: unknown, { kind, global }: Change): boolean {
    const mayBeOwn = kind === 'element' || (kind === 'entry' && key === thread);
    // One writer is enough here, since the others may only read.
    if (!mayBeOwn && (global || this.handedOut.has(owner))) return true;

    const part = kind === 'field' || mayBeOwn ? key : WHOLE;
    let writers = this.writers.get(owner);
    if (!writers) this.writers.set(owner, (writers = new Map()));
    const first = writers.get(part);
    if (first === undefined && writers.size < MAX_KEYS) writers.set(part, thread);
    return first !== undefined && first !== thread;
  }
}
