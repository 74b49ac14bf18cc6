import { type Cache, NONE } from '../machine/cache.js';
import type { PrivateLevels } from '../machine/private-levels.js';
import type { Abort } from './abort.js';
import { Bucket } from './buckets.js';
import { Access, type Core, type Task } from './core.js';
import { Cursor, NO_CYCLES } from './cursor.js';
import type { Engine } from './engine.js';
import type { Actor } from './party.js';
import type { Claim } from './program/order-table.js';
import { EARLY_RELEASE, SUSPENDED } from './program/segment.js';

/** How a core's accesses count: outside any attempt, in an irrevocable one, or in a speculative one. */
export const Mode = { plain: 0, irrevocable: 1, speculative: 2 } as const;
export type Mode = (typeof Mode)[keyof typeof Mode];

/** A core as the engine keeps it. `Core` explains the part that mechanisms see. */
export class Cpu extends Cursor implements Core {
  readonly access: Access = new Access(this);
  readonly caches: PrivateLevels;
  readonly l1: Cache;
  readonly ignored: number;
  commits = 0;
  aborts = 0;
  ended = false;
  stalled = false;
  /** The line in whose queue its request waits, or NONE; and since when. */
  queuedFor = NONE;
  issuedAt = NO_CYCLES;

  transaction = NONE;
  timestamp = NO_CYCLES;
  retries = 0;
  lastAbort: Abort | undefined = undefined;
  attempt = 0;
  beginTime = NO_CYCLES;
  active = false;
  rollingBack = false;
  irrevocable = false;
  isLocked = false;
  claim: Claim | undefined = undefined;
  /** Its `lock` events so far, outside transactions. */
  locksTaken = 0;
  safe = false;
  suspended = false;
  overflowed = false;

  accessCount = 0;
  accessesAtBegin = 0;
  readCount = 0;
  writtenCount = 0;
  storedCount = 0;

  /** What its time is being spent on, and since when. */
  bucket: Bucket = Bucket.nonTransactional;
  since = NO_CYCLES;
  executed = NO_CYCLES;
  task: Task | undefined = undefined;
  afterTask: ((cpu: Cpu) => void) | undefined = undefined;
  /** What its task sleeps on, and the same in words. */
  condition: (() => boolean) | undefined = undefined;
  awaited: string | (() => string) = '';
  /** What was left of its gap when a task interrupted it. */
  owed = NO_CYCLES;

  mode: Mode = Mode.plain;
  /** The marks of the hits that mechanisms see, and what `watchMore` and `watchPlain` have added to them. */
  hookMarks = 0;
  extraMarks = 0;
  extraPlainMarks = 0;
  /** Clears the WRITABLE bit from a comparison of tags, if its writes hit on any copy. */
  permissionMask = -1;

  constructor(
    readonly id: number,
    readonly engine: Engine,
  ) {
    super(engine.program.segments(id));
    const { releases, suspends } = engine.slots;
    this.ignored = (releases ? 0 : EARLY_RELEASE) | (suspends ? SUSPENDED : 0);
    this.caches = engine.memory.caches[id];
    this.l1 = this.caches.l1;
    this.since = 0;
  }

  get abortable(): boolean {
    return this.active && !this.irrevocable && !this.safe && !this.rollingBack;
  }

  get isBusy(): boolean {
    return this.task !== undefined;
  }

  get nextTurn(): number {
    return this.stalled || this.queuedFor !== NONE ? Infinity : this.present().time;
  }

  get position(): number {
    return this.present().pc;
  }

  get accesses(): number {
    return this.present().accessCount;
  }

  get progress(): number {
    return this.accesses - this.accessesAtBegin;
  }

  get linesRead(): number {
    return this.present().readCount;
  }

  get linesWritten(): number {
    return this.present().writtenCount;
  }

  get linesStored(): number {
    return this.present().storedCount;
  }

  get touched(): number {
    return this.present().touchCount;
  }

  /** The core as of this cycle. Whoever reads or changes its progress from outside its turn goes through here. */
  present(): this {
    return this;
  }

  hasExecuted(event: number): boolean {
    return event < this.pc;
  }

  isOlderThan(other: Core): boolean {
    return this.timestamp < other.timestamp;
  }

  actor(transaction = this.transaction): Actor {
    const { id, attempt, segment, pc, ignored, firstTouch, touchCount } = this.present();
    return { thread: id, transaction, attempt, segment, end: pc, ignored, firstTouch, touched: touchCount };
  }

  /** Works out, from the attempt's state, which hits the mechanisms see and which copies a write can hit on. */
  updateMode(): void {
    const { mechanisms } = this.engine;
    const counts = this.active && !this.suspended && !this.isLocked;
    const speculative = counts && !this.irrevocable;
    this.mode = speculative ? Mode.speculative : counts ? Mode.irrevocable : Mode.plain;
    this.hookMarks =
      this.extraMarks |
      (speculative ? mechanisms.speculativeMarks : mechanisms.plainMarks | this.extraPlainMarks);
    this.permissionMask = speculative && mechanisms.protocol.writesToCopies ? ~1 : ~0;
  }
}

/** Every core that a mechanism hands back is one of the engine's. */
export function cpuOf(core: Core): Cpu {
  return core as Cpu;
}
