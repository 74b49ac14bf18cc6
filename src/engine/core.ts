import { type Cache, NONE } from '../machine/cache.js';
import type { PrivateLevels } from '../machine/private-levels.js';
import type { Abort } from './abort.js';
import { Bucket } from './buckets.js';
import { type Actor, Party } from './party.js';
import { EVENT, GAPS, HOT, LEAD, MARKS, NEXT_GAP, type Segment, TOUCHES } from './program/segment.js';
import { Run } from './run.js';

/** Something that takes time. It yields what `spend` or `until` return. An abort drops it where it stands. */
export type Task = Generator<number, void, void>;

/** How a core's accesses count: outside any attempt, in an irrevocable one, or in a speculative one. */
export const Mode = { plain: 0, irrevocable: 1, speculative: 2 } as const;
export type Mode = (typeof Mode)[keyof typeof Mode];

/** Has V8 hold a field as a float from the start. Changing over later would discard all optimised code. */
const NO_CYCLES = -0;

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
    const { core } = this;
    if (core.active && !core.suspended) return new Party(core.actor(), core.headOf(this.line), this.event);
    return new Party(core.actor(NONE), NONE, this.event);
  }
}

/** A thread on its core, and its current attempt. Mechanisms read it; only the engine writes it. */
export class Core {
  readonly access = new Access(this);

  segment: Segment;
  /** The next event. Call `sim.settle(core)` before reading another core's, its `accesses` or its read set. */
  pc = 0;
  /** When it next acts: at which the next event issues, or its task goes on. */
  time = NO_CYCLES;
  /** Events of the segments that it has left behind. */
  eventsBehind = 0;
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
  beginEvent = 0;
  beginTime = NO_CYCLES;
  accessesAtBegin = 0;
  /** The sizes of the attempt's sets, in lines. */
  linesRead = 0;
  linesWritten = 0;
  /** The first writes, of all its attempts, that the protocol was not called for. */
  unseenWrites = 0;
  /** How many lines the attempt has touched, released ones included. */
  touched = 0;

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
  /** The segment's leads, and the place of the first from `pc` on. */
  leads: Int32Array;
  lead = 0;
  /** `segment.gapsUpTo(pc)` */
  gaps = 0;
  /** Of the fetched event. */
  key = 0;
  marks = 0;
  private nextGap = 0;
  private nextLead = 0;
  private beginLead = 0;
  /** Where `headOf` last found a line. Those who wait for an attempt ask again and again. */
  private lastFound = 0;
  /** The place in `segment.touches` of the transaction's first line. */
  firstTouch = 0;

  constructor(
    readonly id: number,
    readonly caches: PrivateLevels,
    readonly segments: Iterator<Segment, void>,
    /** See `Actor.ignored`. */
    readonly ignored: number,
  ) {
    this.l1 = caches.l1;
    this.segment = segments.next().value as Segment;
    this.leads = this.segment.leads;
    this.time = this.gaps = this.segment.gapOf(0);
  }

  /** Has an attempt that can be aborted. */
  get abortable(): boolean {
    return this.active && !this.irrevocable && !this.safe && !this.rollingBack;
  }

  /** Accesses that the attempt has executed. */
  get progress(): number {
    return this.accesses - this.accessesAtBegin;
  }

  /** The transaction's place among those of all threads, as recorded. */
  get recordedOrder(): number {
    return this.segment.touches[this.firstTouch - 1];
  }

  isOlderThan(other: Core): boolean {
    return this.timestamp < other.timestamp || (this.timestamp === other.timestamp && this.id < other.id);
  }

  actor(transaction = this.transaction): Actor {
    const { id, attempt, segment, pc, ignored } = this;
    return { thread: id, transaction, attempt, segment, end: pc, ignored };
  }

  /** The lines that the attempt has touched, in that order, and its first event on each. */
  touchedLine(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1)];
  }

  touchedHead(i: number): number {
    return this.segment.touches[this.firstTouch + (i << 1) + 1];
  }

  /** The attempt's first event on a line, or NONE. */
  headOf(line: number): number {
    const { firstTouch } = this;
    const { touches } = this.segment;
    const last = firstTouch + 2 * this.touched - 2;
    let at = this.lastFound;
    if (at < firstTouch || at > last || touches[at] !== line) at = last;
    while (at >= firstTouch && touches[at] !== line) at = (at - 2) | 0;
    return at < firstTouch ? NONE : touches[(this.lastFound = at) + 1];
  }

  /** Reads the next event. */
  fetch(): void {
    const { leads, lead, pc } = this;
    // Unlike `hot`, the leads are in the host's cache.
    if (leads[(lead + EVENT) | 0] !== pc) return this.fetchRepeat();
    this.key = leads[lead];
    this.marks = leads[(lead + MARKS) | 0];
    this.nextGap = leads[(lead + NEXT_GAP) | 0];
    this.nextLead = (lead + LEAD) | 0;
  }

  private fetchRepeat(): void {
    const { segment, pc } = this;
    this.key = segment.hot[pc * HOT];
    this.marks = segment.marksOf(pc);
    this.nextGap = segment.gapOf(pc + 1);
    this.nextLead = this.lead;
  }

  /** Goes past the fetched event. The next issues after `cycles` and its gap. */
  pass(cycles: number): void {
    const { nextGap } = this;
    this.pc++;
    this.lead = this.nextLead;
    this.gaps = (this.gaps + nextGap) | 0;
    this.time += cycles + nextGap;
  }

  /** Notes that it stands at a transaction's begin. */
  markBegin(): void {
    this.beginEvent = this.pc;
    this.beginLead = this.lead;
    this.firstTouch = this.leads[this.lead + TOUCHES];
    this.transaction = this.segment.touches[this.firstTouch - 2];
  }

  returnToBegin(): void {
    this.pc = this.beginEvent;
    this.lead = this.beginLead;
    this.gaps = this.leads[this.lead + GAPS];
    this.fetch();
  }

  startSegment(segment: Segment): void {
    this.eventsBehind += this.pc + 1;
    this.segment = segment;
    this.leads = segment.leads;
    this.pc = this.lead = 0;
    this.time += this.gaps = segment.gapOf(0);
  }
}
