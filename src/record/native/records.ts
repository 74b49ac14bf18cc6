// The runtime's records. These follow runtime/stream.c and runtime/order.c.
import { TEST_AND_SET, WRITE_NONZERO, WRITE_SAME } from '../order/ops.js';

export const RECORD_BYTES = 24;

/** Those below `signal` are the ops of a trace. From `hello` on, they are about the recording. */
export const Kind = {
  /** `value` is the token, `detail` an index into CAUSES, and `address` the object, if there is one. */
  signal: 11,
  wait: 12,
  /** `detail` has the flags of LockFlag. */
  lock: 13,
  unlock: 14,
  /** Of a condition. `detail` threads were woken, and their `woken` has the same `value`. */
  notify: 20,
  woken: 21,
  /** Of a semaphore. `value` is its count before. */
  post: 22,
  take: 23,
  /** The return of pthread_once. `detail` is 1 if this call ran the routine. */
  once: 24,
  /** A word written under a lock went from `value` to `allocation`, in 32 bits. `detail` is 1 if both are small. */
  change: 25,
  /** `detail` is an index into OBSTACLES. */
  obstacle: 26,
  /** Only of a thread that holds a lock. */
  threadEnd: 27,
  regionEnd: 28,
  /** Of a block of the heap. `value` is its size. */
  allocate: 29,
  free: 30,
  hello: 32,
  text: 33,
  frame: 34,
  label: 35,
  phase: 36,
  join: 37,
  remark: 38,
  failure: 39,
  alive: 40,
  end: 41,
  unseen: 42,
  /** Of a live run. `detail` is a `Stop`, `value` the bytes of values that follow, and the address a spin's digest. */
  stop: 43,
  /** `detail` is a thread that can now run. */
  wakes: 44,
  fault: 45,
} as const;

/** In an access's `detail`, above its size. A compare-and-swap is atomic, but no update: it may only read. */
export const AccessFlag = { atomic: 1 << 8, update: 1 << 9, arithmetic: 1 << 10 } as const;
/** There too, on an atomic write that does not leave zero. */
const ValueFlag = { nonzero: 1 << 11, overZero: 1 << 12, same: 1 << 13 } as const;
export const LockFlag = { shared: 1, tried: 2, forCondition: 4 } as const;

export const CAUSES = ['thread start', 'thread end', 'a barrier', 'a futex'] as const;
export const WAITS = 'waits for another thread';
export const OBSTACLES = ['creates a thread', 'joins a thread', 'waits at a barrier', WAITS] as const;

/** A place in the run. */
export interface Point {
  /** Counts the records of all threads. */
  readonly index: number;
  readonly thread: number;
}

export interface StreamRecord extends Point {
  readonly kind: number;
  readonly detail: number;
  /** The gap of an op, a lock or an unlock. */
  readonly value: number;
  readonly site: number;
  /** The site that allocated the address, or 0. */
  readonly allocation: number;
  readonly low: number;
  readonly high: number;
  readonly address: number;
}

export type RecordVisitor = (record: StreamRecord) => void;

/** The names behind a record's numbers. */
export interface Naming {
  lineOf(site: number): string;
  symbolOf(record: StreamRecord): string;
  isInHeader(site: number, path: RegExp): boolean;
}

export function sizeOf(access: StreamRecord): number {
  return access.detail & 0xff;
}

/** An access's op, with what is known of the value that it writes. */
export function opOf({ kind, detail }: StreamRecord): number {
  if (!(detail & ValueFlag.nonzero)) return kind;
  if (detail & ValueFlag.same) return WRITE_SAME;
  return detail & ValueFlag.overZero && !(detail & AccessFlag.arithmetic) ? TEST_AND_SET : WRITE_NONZERO;
}

export function eachRecord(bytes: Buffer, firstIndex: number, visit: RecordVisitor): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = 0, index = firstIndex; at < bytes.length; at += RECORD_BYTES, index++) {
    const low = view.getUint32(at + 16, true);
    const high = view.getUint32(at + 20, true);
    visit({
      index,
      kind: bytes[at],
      thread: bytes[at + 1],
      detail: view.getUint16(at + 2, true),
      value: view.getUint32(at + 4, true),
      site: view.getUint32(at + 8, true),
      allocation: view.getUint32(at + 12, true),
      low,
      high,
      address: high * 2 ** 32 + low,
    });
  }
}
