import { NONE } from '../machine/cache.js';
import type { CachesView } from '../machine/private-levels.js';
import type { Abort } from './abort.js';
import type { Bucket } from './buckets.js';
import { type Actor, CLAIMED, Party, PUBLISHED, REQUESTED } from './party.js';
import type { Claim } from './program/order-table.js';
import { FIRST_WRITE, type Segment, SUSPENDED } from './program/segment.js';

/** Something that takes time. It yields what `spend` or `until` return. An abort drops it where it stands. */
export type Task = Generator<number, void, void>;

/** A thread on its core, and its current attempt, as mechanisms and observers see it: always as of this cycle. */
export interface Core {
  readonly id: number;
  readonly caches: CachesView;
  /** The latest access that mechanisms saw; while it is stalled, the refused one. */
  readonly access: Access;

  /** Accesses executed so far, those of aborted attempts included. */
  readonly accesses: number;
  readonly commits: number;
  readonly aborts: number;
  readonly ended: boolean;
  readonly stalled: boolean;
  /** It runs a task, and so no event. */
  readonly isBusy: boolean;
  readonly bucket: Bucket;
  /** When it next acts; Infinity while that depends on others. */
  readonly nextTurn: number;

  /** The site of the static transaction, from its first begin to its commit; otherwise NONE. */
  readonly transaction: number;
  /** When the transaction first reached its begin, with its turn in that cycle as a fraction. It survives a retry. */
  readonly timestamp: number;
  /** Aborts of this transaction so far, and the latest of them. */
  readonly retries: number;
  readonly lastAbort: Abort | undefined;
  /** The transaction's place among those of all threads, as recorded. */
  readonly recordedOrder: number;
  isOlderThan(other: Core): boolean;

  /** Attempts begun by this thread. */
  readonly attempt: number;
  readonly beginTime: number;
  /** Has an attempt whose sets stand: from its begin until it commits or is rolled back. */
  readonly active: boolean;
  /** Has an attempt that can be aborted. */
  readonly abortable: boolean;
  /** The attempt has aborted, but its writes are still in place. */
  readonly rollingBack: boolean;
  /** Runs without speculation. Counts as a fallback. */
  readonly irrevocable: boolean;
  /** It is irrevocable under the lock that it stands for, beside other attempts. Its accesses are plain. */
  readonly isLocked: boolean;
  /** The transaction's waits, signals and locks, if it has any. */
  readonly claim: Claim | undefined;
  /** Still speculative, but past the point at which anything may abort it. A protocol sets this. */
  safe: boolean;
  readonly suspended: boolean;
  /** One of the attempt's lines has left L1. */
  readonly overflowed: boolean;
  /** Accesses that the attempt has executed; and once it has ended, their cycles. */
  readonly progress: number;
  readonly executed: number;

  /** The sizes of the attempt's sets, in lines. */
  readonly linesRead: number;
  readonly linesWritten: number;
  /** The lines that it has really stored to. See `Access.isFirstStore`. */
  readonly linesStored: number;
  /** How many lines it has touched, released ones included; each in that order; and its first event on each. */
  readonly touched: number;
  touchedLine(i: number): number;
  touchedHead(i: number): number;
  /** The attempt's first event on a line, or NONE. */
  headOf(line: number): number;

  /** Where it stands in its program: its segment, the events before that, the attempt's begin and the next event. */
  readonly segment: Segment;
  readonly eventsBehind: number;
  readonly beginEvent: number;
  readonly position: number;
  hasExecuted(event: number): boolean;
  /** See `Actor.ignored`. */
  readonly ignored: number;
  actor(transaction?: number): Actor;
}

/** The access that a core is executing. The object is reused, so mechanisms must not keep it. */
export class Access {
  line = 0;
  write = false;
  /** Asks for ownership: a write, or a read that a write is expected to follow. */
  exclusive = false;
  /** Made by an attempt that can abort: not outside a transaction, under the lock, or while suspended. */
  speculative = false;
  /** Adds the line to the attempt's read set, or to its write set. */
  first = false;
  /** Asks at last for a line that the attempt has written without owning it. */
  deferred = false;
  marks = 0;
  event = 0;
  /** What it took from its issue, once it has been granted. */
  cycles = 0;

  constructor(readonly core: Core) {}

  get offset(): number {
    return this.core.segment.offsetOf(this.event);
  }

  get size(): number {
    return this.core.segment.sizeOf(this.event);
  }

  /** The source line, which stands in for the program counter. */
  get site(): number {
    return this.core.segment.siteOf(this.event);
  }

  /** A speculative attempt's first store to the line, which a prediction may have put in its write set already. */
  get isFirstStore(): boolean {
    return (
      this.write &&
      this.speculative &&
      (this.first || (this.marks & (FIRST_WRITE | SUSPENDED)) === FIRST_WRITE)
    );
  }

  /** The requester's side of a conflict. */
  party(): Party {
    const { core, event } = this;
    const stake = this.deferred ? PUBLISHED : this.exclusive && !this.write ? CLAIMED : REQUESTED;
    if (core.active && !core.suspended) return new Party(core.actor(), core.headOf(this.line), event, stake);
    return new Party(core.actor(NONE), NONE, event, stake);
  }
}
