import {
  BEGIN,
  COMMIT,
  ELIDE,
  ELIDE_SHARED,
  LOCK,
  LOCK_SHARED,
  SIGNAL,
  SYSCALL,
  type TraceSink,
  UNLOCK,
  WAIT,
  WORK,
} from '../../trace/events.js';
import { hasAddress } from '../../trace/well-formed.js';
import { ALLOCATE, FREE } from '../order/ops.js';
import type { Phases } from './phases.js';
import { CAUSES, Kind, LockFlag, type Naming, type StreamRecord, opOf, sizeOf } from './records.js';
import type { Plan } from './sync/plan.js';
import { type Section, Sections } from './sync/sections.js';

/** The high halves of tokens: those that the runtime numbers, and those of the plan. */
const RUNTIME_TOKENS = 0;
const PLANNED_TOKENS = 1;

/** A lock that the trace has taken, inside so many of the program's transactions. */
interface Hold {
  readonly lock: StreamRecord;
  depth: number;
  isReleased: boolean;
}

/** Turns records into events, as the plan says. */
export class Emitter {
  private readonly sections = new Sections();
  private readonly elided = new Set<Section>();
  /** By thread. */
  private readonly holds: Hold[][] = this.sections.open.map(() => []);
  private readonly isPolling: boolean[] = this.sections.open.map(() => false);
  /** The events of elided sections that other threads interrupted. Each is passed on whole, as its transaction commits. */
  private readonly delayed = new Map<
    number,
    { readonly section: Section; readonly events: Parameters<TraceSink['add']>[] }
  >();
  /** Of the record in hand. Its first event takes it. */
  private gap = 0;
  // By the runtime's site ids, as indexes into the trace's names.
  private readonly sites: number[] = [0];
  private readonly allocations: number[] = [];

  constructor(
    private readonly sink: TraceSink,
    private readonly phases: Phases,
    private readonly naming: Naming,
    private readonly plan: Plan,
  ) {}

  emit(record: StreamRecord): void {
    const { kind, thread, index } = record;
    if (kind === Kind.phase) return this.phases.fence();
    if (kind === Kind.join) return this.phases.join(thread);
    if (kind >= Kind.hello || (this.isPolling[thread] && kind !== Kind.unlock)) return;
    const { signals, waits } = this.plan.edges;
    const hasGap = kind < Kind.signal || kind === Kind.lock || kind === Kind.unlock;
    this.gap = hasGap && !this.isPolling[thread] ? record.value : 0;
    if (waits.size > 0)
      for (const token of waits.get(index) ?? []) this.addToken(record, WAIT, token, PLANNED_TOKENS);
    const token = signals.size > 0 ? signals.get(index) : undefined;
    // A section's signal lies inside it, and so counts from its commit.
    if (token && kind === Kind.unlock) this.addToken(record, SIGNAL, token, PLANNED_TOKENS);
    this.translate(record);
    if (token && kind !== Kind.unlock) this.addToken(record, SIGNAL, token, PLANNED_TOKENS);
    if (this.gap > 0) this.add(thread, WORK, 0, 0, 0, 0, 0);
  }

  private translate(record: StreamRecord): void {
    const { kind, thread, low, high, site } = record;
    const { sections } = this;
    if (hasAddress(kind))
      return this.add(thread, opOf(record), low, high, sizeOf(record), site, this.symbolOf(record));
    switch (kind) {
      case BEGIN:
        sections.nest(record);
        return this.add(thread, kind, 0, 0, 0, site, 0);
      case COMMIT:
        return this.commit(record);
      case SYSCALL:
        if (sections.depths[thread] + sections.open[thread].length > 0)
          this.add(thread, kind, 0, 0, 0, site, 0);
        return;
      case Kind.signal:
      case Kind.wait:
        return this.addToken(record, kind, record.value, RUNTIME_TOKENS);
      case Kind.lock:
        return this.lock(record);
      case Kind.unlock:
        return this.unlock(record);
      case Kind.allocate:
      case Kind.free:
        return this.add(thread, kind === Kind.free ? FREE : ALLOCATE, low, high, record.value, 0, 0);
      case Kind.threadEnd:
      case Kind.regionEnd:
        for (const { thread: holder, held } of sections.abandon(record).reverse())
          for (const lock of held) this.release(holder, lock.address, 0);
    }
  }

  private lock(record: StreamRecord): void {
    const { plan } = this;
    const { thread, index } = record;
    const section = this.sections.lock(record);
    if (section?.index !== index || plan.lent.has(index)) return;
    if (plan.polls.has(index)) return void (this.isPolling[thread] = true);
    const isElided = plan.elides(section);
    if (isElided) this.elided.add(section);
    if (isElided && plan.interrupted.has(index) && !this.delayed.has(thread))
      this.delayed.set(thread, { section, events: [] });
    // A replay cannot back off as a failed try does, so locks that are taken together get one order.
    for (const lock of plan.locksOf(section).toSorted((a, b) => a.address - b.address)) {
      this.addLock(lock, isElided, section.site);
      if (!isElided) this.holds[thread].push({ lock, depth: section.depth, isReleased: false });
    }
  }

  private unlock(record: StreamRecord): void {
    const { thread, address, site } = record;
    const section = this.sections.unlock(record);
    this.isPolling[thread] = false;
    if (!section) return;
    if (!this.elided.has(section)) return this.release(section.thread, address, site);
    if (section.held.length > 0) return;
    this.elided.delete(section);
    section.locks.forEach(() => this.add(thread, COMMIT, 0, 0, 0, 0, 0));
    const delayed = this.delayed.get(thread);
    if (delayed?.section !== section) return;
    this.delayed.delete(thread);
    for (const event of delayed.events) this.phases.add(...event);
  }

  /** A lock that was taken outside a transaction is given back after its commit. */
  private release(thread: number, address: number, site: number): void {
    const holds = this.holds[thread];
    const hold = holds.findLast(({ lock, isReleased }) => lock.address === address && !isReleased);
    if (!hold) return;
    hold.isReleased = true;
    if (hold.depth < this.sections.depths[thread]) return;
    holds.splice(holds.lastIndexOf(hold), 1);
    this.addUnlock(hold.lock, site);
  }

  /** A lock that outlasts the transaction that took it is taken again after the commit. */
  private commit(record: StreamRecord): void {
    const { thread } = record;
    const depth = this.sections.depths[thread];
    const outlasting = this.holds[thread].filter((hold) => hold.depth === depth);
    for (const { lock } of outlasting) this.addUnlock(lock, 0);
    this.add(thread, COMMIT, 0, 0, 0, 0, 0);
    this.sections.nest(record);
    for (const hold of outlasting) {
      hold.depth--;
      this.addLock(hold.lock, false, hold.lock.site);
    }
    const due = this.holds[thread].filter((hold) => hold.isReleased && hold.depth === depth - 1);
    for (const { lock } of due) this.addUnlock(lock, 0);
    if (due.length > 0) this.holds[thread] = this.holds[thread].filter((hold) => !due.includes(hold));
  }

  private addLock(lock: StreamRecord, isElided: boolean, site: number): void {
    const [exclusive, shared] = isElided ? [ELIDE, ELIDE_SHARED] : [LOCK, LOCK_SHARED];
    const op = lock.detail & LockFlag.shared ? shared : exclusive;
    this.add(lock.thread, op, lock.low, lock.high, 0, site, this.symbolOf(lock));
  }

  private addUnlock(lock: StreamRecord, site: number): void {
    this.add(lock.thread, UNLOCK, lock.low, lock.high, 0, site, this.symbolOf(lock));
  }

  private addToken(record: StreamRecord, op: number, low: number, high: number): void {
    const cause = high === RUNTIME_TOKENS ? CAUSES[record.detail] : '';
    this.add(record.thread, op, low, high, 0, record.site, this.symbolOf(record) || this.sink.symbol(cause));
  }

  private add(
    thread: number,
    op: number,
    low: number,
    high: number,
    size: number,
    site: number,
    symbol: number,
  ): void {
    const { gap } = this;
    this.gap = 0;
    const siteIndex = (this.sites[site] ??= this.sink.site(this.naming.lineOf(site)));
    const delayed = this.delayed.size > 0 ? this.delayed.get(thread) : undefined;
    if (delayed) delayed.events.push([thread, op, low, high, size, gap, siteIndex, symbol]);
    else this.phases.add(thread, op, low, high, size, gap, siteIndex, symbol);
  }

  private symbolOf(record: StreamRecord): number {
    const { sink, naming } = this;
    if (!record.allocation) return sink.symbol(naming.symbolOf(record));
    return (this.allocations[record.allocation] ??= sink.symbol(naming.symbolOf(record)));
  }
}
