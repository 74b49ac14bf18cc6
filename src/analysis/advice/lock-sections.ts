import { hexAddress } from '../../trace/batch.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  type EventBatch,
  keyOfAddress,
  LOCK,
  LOCK_SHARED,
  SIGNAL,
  SYSCALL,
  type Trace,
  UNLOCK,
  WAIT,
} from '../../trace/events.js';

/** Why a section cannot be a transaction. */
export type Obstacle = 'barrier' | 'overlap' | 'exchange' | 'unreleased';

export type LockKey = ReturnType<typeof keyOfAddress>;

/** One lock's sections, but for those inside a transaction that stands for no lock, which speculate already. */
export interface LockFacts {
  readonly address: string;
  symbol: number;
  /** Where it is first taken. */
  site: number;
  sections: number;
  withSyscall: number;
  readonly obstacles: Partial<Record<Obstacle, number>>;
  /** The locks that are taken while it is held. */
  inner?: Set<LockFacts>;
}

export interface LockSections {
  readonly locks: ReadonlyMap<LockKey, LockFacts>;
  /** By thread: the `lock` events whose sections cannot be transactions, by their places among its events. */
  readonly unfit: readonly ReadonlySet<number>[];
  /** Whether the recording elides any lock. */
  readonly elides: boolean;
}

export function lockKeyOf({ address }: EventBatch, event: number): LockKey {
  return keyOfAddress(address[2 * event], address[2 * event + 1]);
}

/** A section that has begun. */
interface Open {
  readonly facts: LockFacts;
  readonly place: number;
  readonly isElided: boolean;
  obstacle?: Obstacle;
  signalled?: boolean;
  hasSyscall?: boolean;
}

class ThreadSurvey {
  readonly unfit = new Set<number>();
  elides = false;
  private readonly open: Open[] = [];
  /** The depth of nesting from the outermost begin that elides nothing. */
  private depth = 0;
  private place = 0;

  constructor(private readonly locks: Map<LockKey, LockFacts>) {}

  read(batches: Iterable<EventBatch>): this {
    for (const batch of batches)
      for (let event = 0; event < batch.length; event++, this.place++) this.take(batch, event);
    this.obstruct('unreleased', this.open);
    while (this.open.length > 0) this.close(this.open.length - 1);
    return this;
  }

  private take(batch: EventBatch, event: number): void {
    const { open } = this;
    const op = batch.op[event];
    if (op === BARRIER) this.obstruct('barrier', open);
    else if (op === SYSCALL) for (const section of open) section.hasSyscall = true;
    else if (op === SIGNAL) for (const section of open) section.signalled = true;
    // A transaction's signal counts from its commit, and what it waits for may be the answer to it.
    else if (op === WAIT)
      this.obstruct(
        'exchange',
        open.filter(({ signalled }) => signalled),
      );
    else if (op === BEGIN && (this.depth > 0 || batch.size[event] === 0)) this.depth++;
    else if (this.depth > 0) this.depth -= op === COMMIT ? 1 : 0;
    else if (op === BEGIN || op === LOCK || op === LOCK_SHARED) this.begin(batch, event);
    else if (op === COMMIT) this.close(open.length - 1);
    else if (op === UNLOCK) {
      const lock = this.factsOf(batch, event);
      const at = open.findLastIndex(({ facts, isElided }) => facts === lock && !isElided);
      if (at < open.length - 1) this.obstruct('overlap', open.slice(at));
      this.close(at);
    }
  }

  private begin(batch: EventBatch, event: number): void {
    const isElided = batch.op[event] === BEGIN;
    this.elides ||= isElided;
    const facts = this.factsOf(batch, event);
    for (const outer of this.open) (outer.facts.inner ??= new Set()).add(facts);
    this.open.push({ facts, place: this.place, isElided });
  }

  private obstruct(obstacle: Obstacle, sections: readonly Open[]): void {
    for (const section of sections) if (!section.isElided) section.obstacle ??= obstacle;
  }

  private close(at: number): void {
    const [{ facts, place, obstacle, hasSyscall }] = this.open.splice(at, 1);
    facts.sections++;
    if (obstacle) {
      facts.obstacles[obstacle] = (facts.obstacles[obstacle] ?? 0) + 1;
      this.unfit.add(place);
    } else if (hasSyscall) facts.withSyscall++;
  }

  private factsOf(batch: EventBatch, event: number): LockFacts {
    const key = lockKeyOf(batch, event);
    let facts = this.locks.get(key);
    if (facts === undefined) {
      const address = hexAddress(batch.address[2 * event], batch.address[2 * event + 1]);
      facts = { address, symbol: 0, site: batch.site[event], sections: 0, withSyscall: 0, obstacles: {} };
      this.locks.set(key, facts);
    }
    facts.symbol ||= batch.symbol[event];
    return facts;
  }
}

const known = new WeakMap<Trace, LockSections>();

/** The trace is read for this once. */
export function lockSectionsOf(trace: Trace): LockSections {
  let sections = known.get(trace);
  if (sections === undefined) {
    const locks = new Map<LockKey, LockFacts>();
    const threads = Array.from({ length: trace.counts.threads }, (_, thread) =>
      new ThreadSurvey(locks).read(trace.batches(thread)),
    );
    sections = {
      locks,
      unfit: threads.map(({ unfit }) => unfit),
      elides: threads.some(({ elides }) => elides),
    };
    known.set(trace, sections);
  }
  return sections;
}
