/** The names of the ops, by their stored codes. The order is part of the trace format. */
export const OP_NAMES = [
  'read',
  'write',
  'read-exclusive',
  'begin',
  'commit',
  'release',
  'syscall',
  'suspend',
  'resume',
  'barrier',
  'work',
  'signal',
  'wait',
  'lock',
  'unlock',
  'lock-shared',
  'elide',
  'elide-shared',
] as const;

export const READ = 0;
export const WRITE = 1;
export const READ_EXCLUSIVE = 2;
export const BEGIN = 3;
export const COMMIT = 4;
export const RELEASE = 5;
export const SYSCALL = 6;
export const SUSPEND = 7;
export const RESUME = 8;
export const BARRIER = 9;
export const WORK = 10;
export const SIGNAL = 11;
export const WAIT = 12;
export const LOCK = 13;
export const UNLOCK = 14;
export const LOCK_SHARED = 15;
/** A sink takes these two, and a batch holds a BEGIN in their place: see `spelledOp`. */
export const ELIDE = 16;
export const ELIDE_SHARED = 17;

/** Whether an op orders threads. Its address names a token or a lock. */
export function isOrdering(op: number): boolean {
  return op >= SIGNAL;
}

export function isBegin(op: number): boolean {
  return op === BEGIN || op >= ELIDE;
}

/** An event's op as it was added. A begin that elides a lock has the lock's address, and the size 1, or 2 if shared. */
export function spelledOp({ op, size }: EventBatch, event: number): number {
  return op[event] === BEGIN && size[event] !== 0 ? ELIDE + size[event] - 1 : op[event];
}

/** A key for a token or a lock in a Map. */
export function keyOfAddress(low: number, high: number): number | string {
  return high >>> 0 < 2 ** 21 ? (high >>> 0) * 2 ** 32 + (low >>> 0) : `${high >>> 0} ${low >>> 0}`;
}

export function isAccess(op: number): boolean {
  return op <= READ_EXCLUSIVE;
}

export const LIMITS = {
  threads: 128,
  nesting: 255,
  accessSize: 65_535,
  gap: 2 ** 31 - 1,
} as const;

/** Consecutive events of one thread, by column. A field that an op does not use is 0. */
export interface EventBatch {
  readonly length: number;
  readonly op: Uint8Array;
  /** Two words an event: the low half of the address, then the high half. */
  readonly address: Uint32Array;
  /** Of an access or a release. On a begin, 1 if it elides the lock at its address, and 2 if it does so as a reader. */
  readonly size: Uint16Array;
  /** Non-memory instructions before the event. */
  readonly gap: Uint32Array;
  /** An index into `Trace.sites`: on a begin the static transaction, on an access its source line. */
  readonly site: Uint32Array;
  /** An index into `Trace.symbols`. */
  readonly symbol: Uint32Array;
  /** On an outermost begin, its place (from 0) among the transactions of all threads, as recorded. */
  readonly order: Uint32Array;
}

export interface TraceCounts {
  readonly threads: number;
  readonly events: number;
  /** With `read-exclusive`. */
  readonly reads: number;
  readonly writes: number;
  /** Outermost ones. */
  readonly transactions: number;
}

/** A well-formed recording. Whoever makes one has checked its nesting, barriers and limits. */
export interface Trace {
  readonly name: string;
  /** Where another thread can open it again, unless it lives in memory alone. */
  readonly path?: string;
  /** A checksum of all its content. */
  readonly digest: string;
  readonly counts: TraceCounts;
  /** Entry 0 is the empty name, for none. */
  readonly sites: readonly string[];
  /** Entry 0 is the empty name, for none. */
  readonly symbols: readonly string[];
  /** What the recorder or the importer warned of. Every result of the trace repeats it. */
  readonly warnings?: readonly string[];
  /** One thread's events in program order, read as they are asked for. A batch is never overwritten. */
  batches(thread: number): Iterable<EventBatch>;
}

/** Where a recorder or an importer sends events: in program order within a thread. */
export interface TraceSink {
  /** The outermost ones so far. */
  readonly transactions: number;
  /** The index of a site's name; 0 for the empty one. */
  site(name: string): number;
  /** The index of a symbol's name; 0 for the empty one. */
  symbol(name: string): number;
  /** Keeps a warning with the trace, once. */
  warn(text: string): void;
  /** Transactions are ordered by when their outermost begin is added. */
  add(
    thread: number,
    op: number,
    addressLow: number,
    addressHigh: number,
    size: number,
    gap: number,
    site: number,
    symbol: number,
  ): void;
}
