import { type Cache, NONE } from '../machine/cache.js';
import type { PrivateLevels } from '../machine/private-levels.js';
import type { Abort } from './abort.js';
import { Bucket } from './buckets.js';
import { Cursor, NO_CYCLES } from './cursor.js';
import { type Actor, CLAIMED, Party, PUBLISHED, REQUESTED } from './party.js';
import type { Segment } from './program/segment.js';
import { Run } from './run.js';

/** Something that takes time. It yields what `spend` or `until` return. An abort drops it where it stands. */
export type Task = Generator<number, void, void>;

/** How a core's accesses count: outside any attempt, in an irrevocable one, or in a speculative one. */
export const Mode = { plain: 0, irrevocable: 1, speculative: 2 } as const;
export type Mode = (typeof Mode)[keyof typeof Mode];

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

  /** The requester's side of a conflict. */
  party(): Party {
    const { core, event } = this;
    const stake = this.deferred ? PUBLISHED : this.exclusive && !this.write ? CLAIMED : REQUESTED;
    if (core.active && !core.suspended) return new Party(core.actor(), core.headOf(this.line), event, stake);
    return new Party(core.actor(NONE), NONE, event, stake);
  }
}

/** A thread on its core, and its current attempt. Mechanisms read it; only the engine writes it. */
export class Core extends Cursor {
  readonly access = new Access(this);

  /** Accesses executed so far, those of aborted attempts included. */
  accesses = 0;
  commits = 0;
  aborts = 0;
  ended = false;

  /** Has an attempt whose sets stand: from its begin until it commits or is rolled back. */
  active = false;
  /** The attempt has aborted, but its writes are still in place. */
  rollingBack = false;
  /** Runs alone, without speculation. Counts as a fallback. */
  irrevocable = false;
  /** Still speculative, but past the point at which anything may abort it. A protocol sets this. */
  safe = false;
  suspended = false;
  /** One of the attempt's lines has left L1. */
  overflowed = false;
  /** The site of the static transaction, from its first begin to its commit; otherwise NONE. */
  transaction = NONE;
  /** When the transaction first reached its begin. It survives a retry. */
  timestamp = NO_CYCLES;
  /** Attempts begun by this thread. */
  attempt = 0;
  /** Aborts of this transaction so far, and the latest of them. */
  retries = 0;
  lastAbort: Abort | undefined = undefined;
  beginTime = NO_CYCLES;
  accessesAtBegin = 0;
  /** The sizes of the attempt's sets, in lines. */
  linesRead = 0;
  linesWritten = 0;
  /** The first writes, of all its attempts, that the protocol was not called for. */
  unseenWrites = 0;

  /** The engine's own: accounting, tasks, stalls and running ahead. */
  bucket: Bucket = Bucket.nonTransactional;
  since = NO_CYCLES;
  executed = NO_CYCLES;
  task: Task | undefined = undefined;
  afterTask: ((core: Core) => void) | undefined = undefined;
  condition: (() => boolean) | undefined = undefined;
  awaited = '';
  owed = NO_CYCLES;
  stalled = false;
  mode: Mode = Mode.plain;
  hookMarks = 0;
  /** What `watchMore` and `watchPlain` have added to them. */
  extraMarks = 0;
  extraPlainMarks = 0;
  permissionMask = -1;
  readonly l1: Cache;
  readonly run = new Run();

  constructor(
    readonly id: number,
    readonly caches: PrivateLevels,
    segments: Iterator<Segment, void>,
    /** See `Actor.ignored`. */
    readonly ignored: number,
  ) {
    super(segments);
    this.l1 = caches.l1;
    this.since = 0;
  }

  /** Has an attempt that can be aborted. */
  get abortable(): boolean {
    return this.active && !this.irrevocable && !this.safe && !this.rollingBack;
  }

  /** Accesses that the attempt has executed. */
  get progress(): number {
    return this.accesses - this.accessesAtBegin;
  }

  isOlderThan(other: Core): boolean {
    return this.timestamp < other.timestamp || (this.timestamp === other.timestamp && this.id < other.id);
  }

  actor(transaction = this.transaction): Actor {
    const { id, attempt, segment, pc, ignored, firstTouch, touched } = this;
    return { thread: id, transaction, attempt, segment, end: pc, ignored, firstTouch, touched };
  }
}
