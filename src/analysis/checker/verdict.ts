import type { Named } from '../../engine/program/order-table.js';

export type Dependency = 'write-read' | 'write-write' | 'read-write';

export type ViolationKind =
  'cycle' | 'dirty-read' | 'aborted-read' | 'intermediate-read' | 'stale-read' | 'dirty-write';

/** The site of a plain access. */
export const PLAIN = -1;

export interface Actor {
  readonly thread: number;
  readonly site: number;
  /** How many transactions the thread had committed before this one. */
  readonly transaction: number;
}

/**
 * In a cycle, `edge` leads from this step to the next, and from the last to the first. Other violations
 * list the writer and then the transaction at fault, both with the edge between them.
 */
export interface Step extends Actor {
  edge: Dependency;
  line: number;
  offset: number;
}

export interface Violation {
  kind: ViolationKind;
  steps: Step[];
}

/** A wait that ended before its signal, or two threads in sections of a lock that should have parted them. */
export interface OrderViolation {
  readonly kind: 'early-wait' | 'broken-lock';
  readonly actors: readonly Actor[];
  readonly subject: Named;
}

export interface Verdict {
  serializable: boolean;
  snapshotIsolation: boolean;
  /** The first one found. */
  violation?: Violation;
  /** Only for a trace with waits or locks. */
  order?: { readonly violation: OrderViolation | undefined };
}

/** Lines are cut into cells of 32 bytes, so that a set of bytes is one integer mask. */
export const CELL_BYTES = 32;

/** A step, before its cell and mask are turned into a line and an offset. */
export interface Link {
  actor: Actor;
  edge: Dependency;
  cell: number;
  mask: number;
}
