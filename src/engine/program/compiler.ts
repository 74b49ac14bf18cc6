import { InputError } from '../../support/errors.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  ELIDE_SHARED,
  type EventBatch,
  isAccess,
  isOrdering,
  LOCK,
  LOCK_SHARED,
  SIGNAL,
  spelledOp,
  UNLOCK,
  WAIT,
  READ_EXCLUSIVE,
  RELEASE,
  RESUME,
  SUSPEND,
  WRITE,
} from '../../trace/events.js';
import { exemptionMark, type Source } from './exemptions.js';
import type { FootprintMarker } from './footprint-marker.js';
import { type LineTable, setOf } from './line-table.js';
import { OrderCompiler } from './order-compiler.js';
import type { Claim, OrderTable, ProgramLock } from './order-table.js';
import {
  ANY_ACCESS,
  COLD,
  COLD_MARKS_SHIFT,
  GAPS,
  MARKS,
  CONTROL,
  EXCLUSIVE_HINT,
  EXEMPT,
  HOT,
  PHASE_BEGIN,
  PHASE_END,
  Segment,
  SEGMENT_END,
} from './segment.js';
import type { Workspace } from './workspace.js';

export interface SegmentLimits {
  /** A segment ends at the first event outside a transaction once it has this many. */
  readonly segmentEvents: number;
  /** A retry replays a transaction from memory, where it must fit whole. */
  readonly transactionEvents: number;
}

/** What the compilers of all threads share. */
export interface Tables {
  readonly trace: Source;
  readonly lines: LineTable;
  readonly order: OrderTable;
  readonly space: Workspace;
  readonly limits: SegmentLimits;
  readonly shape: { readonly sets: number };
}

/** Turns one thread's events into segments. */
export class Compiler {
  private count = 0;
  private gaps = 0;
  /** The sites of the open transactions, and the locks that they elide. */
  private readonly open: number[] = [];
  private readonly elided: (ProgramLock | undefined)[] = [];
  private begin = 0;
  private claims = new Map<number, Claim>();
  private readonly order: OrderCompiler;
  private inTransaction = false;
  /** The first event that the open transaction has no room for, or -1. */
  private tooFar = -1;
  private site = 0;
  private suspended = false;
  private readonly marker: FootprintMarker;

  private readonly trace: Source;
  private readonly lines: LineTable;
  private readonly table: OrderTable;
  private readonly space: Workspace;
  private readonly limits: SegmentLimits;
  private readonly l1Sets: number;

  constructor(
    { trace, lines, order, space, limits, shape }: Tables,
    private readonly thread: number,
  ) {
    this.trace = trace;
    this.lines = lines;
    this.table = order;
    this.space = space;
    this.limits = limits;
    this.l1Sets = shape.sets;
    this.marker = space.marker;
    this.order = new OrderCompiler(order, thread);
  }

  *segments(): Generator<Segment, void, void> {
    for (const batch of this.trace.batches(this.thread)) {
      for (let next = this.take(batch, 0); next < batch.length; next = this.take(batch, next))
        yield this.cut();
    }
    yield this.cut();
  }

  /** For events that fit one segment, and that nothing follows. */
  segmentOf(batch: EventBatch): Segment {
    this.take(batch, 0);
    return this.cut();
  }

  /** Compiles events until the batch ends or a segment is full, and returns where it stopped. */
  private take(batch: EventBatch, from: number): number {
    const { length, op } = batch;
    const { segmentEvents } = this.limits;
    for (let i = from; i < length; i++) {
      if (!this.inTransaction && this.count >= segmentEvents) return i;
      const code = op[i];
      if (isAccess(code) || code === RELEASE) this.addPieces(batch, i, code);
      else if (isOrdering(code)) this.addOrdering(batch, i, code);
      else this.addControl(batch, i, code);
    }
    return length;
  }

  private cut(): Segment {
    this.add(SEGMENT_END, CONTROL, 0, 0, 0, 0);
    const { hot, cold } = this.space;
    const segment = new Segment(
      hot.slice(0, this.count * HOT),
      cold.slice(0, this.count * COLD),
      this.claims,
    );
    this.claims = new Map();
    this.count = this.gaps = 0;
    return segment;
  }

  private addControl(batch: EventBatch, i: number, op: number): void {
    let code = op;
    let gap = batch.gap[i];
    const elided = op === COMMIT ? this.elided.pop() : undefined;
    if (elided !== undefined) {
      this.add(UNLOCK, CONTROL, gap, 0, batch.site[i], elided.id);
      gap = 0;
    }
    const site = op === COMMIT ? (this.open.pop() as number) : batch.site[i];
    if (op === BEGIN && this.open.push(site) > 1) code = PHASE_BEGIN;
    if (op === COMMIT && this.open.length > 0) code = PHASE_END;
    this.inTransaction = this.open.length > 0;
    if (code === BEGIN) {
      this.marker.reset();
      this.site = site;
      this.begin = this.count;
      this.tooFar = this.count + this.limits.transactionEvents;
    }
    if (op === SUSPEND || op === RESUME) this.suspended = op === SUSPEND;
    this.add(code, CONTROL, gap, 0, site, code === BEGIN ? batch.order[i] : 0);
    if (op === BEGIN)
      this.elided.push(batch.size[i] === 0 ? undefined : this.addElided(batch, i, code === BEGIN));
    if (op === BARRIER) this.order.barrier();
    if (code !== COMMIT) return;
    this.tooFar = -1;
    const claim = this.order.takeClaim();
    if (claim !== undefined) this.claims.set(this.begin, claim);
  }

  /** An elided section is a transaction that takes its lock first, and gives it back last. */
  private addElided(batch: EventBatch, i: number, isOutermost: boolean): ProgramLock {
    const lock = this.lockOf(batch, i);
    const shared = spelledOp(batch, i) === ELIDE_SHARED;
    this.order.lock({ lock, shared }, true, isOutermost);
    this.add(shared ? LOCK_SHARED : LOCK, CONTROL, 0, 0, batch.site[i], lock.id);
    return lock;
  }

  private addOrdering(batch: EventBatch, i: number, op: number): void {
    const { order, inTransaction } = this;
    const site = batch.site[i];
    let id: number;
    if (op === SIGNAL || op === WAIT) {
      const token = this.table.tokenAt(batch.address[i << 1], batch.address[(i << 1) | 1], batch.symbol[i]);
      if (op === SIGNAL) order.signal(token, inTransaction);
      else order.wait({ token, site }, inTransaction);
      id = token.id;
    } else {
      const lock = this.lockOf(batch, i);
      if (op === UNLOCK) order.unlock(lock, inTransaction);
      else order.lock({ lock, shared: op === LOCK_SHARED }, inTransaction, false);
      id = lock.id;
    }
    this.add(op, CONTROL, batch.gap[i], 0, site, id);
  }

  private lockOf(batch: EventBatch, i: number): ProgramLock {
    const { lines } = this;
    const [low, high] = [batch.address[i << 1], batch.address[(i << 1) | 1]];
    const line = lines.idOf((low >>> lines.shift) | (high << (32 - lines.shift)), high >>> lines.shift);
    lines.noteLock(line);
    return this.table.lockAt(low, high, batch.symbol[i], line);
  }

  /** One event for each line that an access or a release covers. */
  private addPieces(batch: EventBatch, i: number, op: number): void {
    const { lineSize, shift } = this.lines;
    const addressLow = batch.address[i << 1];
    const addressHigh = batch.address[(i << 1) | 1];
    const site = batch.site[i];
    const symbol = batch.symbol[i];
    let low = (addressLow >>> shift) | (addressHigh << (32 - shift));
    let high = addressHigh >>> shift;
    let from = addressLow & (lineSize - 1);
    let gap = batch.gap[i];
    let end = from + batch.size[i];
    for (; end > lineSize; end -= lineSize, from = gap = 0) {
      this.addPiece(op, low, high, from, lineSize, gap, site, symbol);
      low = (low + 1) | 0;
      if (low === 0) high++;
    }
    this.addPiece(op, low, high, from, end, gap, site, symbol);
  }

  private addPiece(
    op: number,
    low: number,
    high: number,
    from: number,
    to: number,
    gap: number,
    site: number,
    symbol: number,
  ): void {
    const line = this.lines.idOf(low, high);
    const write = op === WRITE ? 1 : 0;
    const marks = this.marksOf(op, line, from, to);
    const span = (write << 31) | ((to - from) << 8) | from;
    this.add((line << 1) | write, (setOf(low, high, this.l1Sets) << 16) | marks, gap, span, site, symbol);
  }

  /** Of the event that is about to be added. */
  private marksOf(op: number, line: number, from: number, to: number): number {
    const { count } = this;
    const { cold } = this.space;
    if (op === RELEASE) return this.marker.release(cold, count, line, from, to);
    const write = op === WRITE;
    this.lines.noteUse(line, this.thread, write);
    const { exemptions } = this.trace;
    let marks = op === READ_EXCLUSIVE ? ANY_ACCESS | EXCLUSIVE_HINT : ANY_ACCESS;
    if (exemptions !== undefined) marks |= exemptionMark(exemptions, line, from, to);
    if (!this.inTransaction || (marks & EXEMPT) !== 0) return marks;
    if (this.suspended) return marks | this.marker.suspended(cold, count, line, write);
    return marks | this.marker.access(cold, count, line, from, to, write);
  }

  private add(key: number, marks: number, gap: number, span: number, site: number, symbol: number): void {
    if (this.count === this.tooFar) throw this.tooLong();
    const at = Math.imul(this.count, HOT);
    const coldAt = Math.imul(this.count++, COLD);
    if (at === this.space.hot.length) this.space.grow();
    const { hot, cold } = this.space;
    hot[at] = key;
    hot[(at + MARKS) | 0] = marks;
    hot[(at + GAPS) | 0] = this.gaps = (this.gaps + gap) | 0;
    cold[coldAt] = span | ((marks & 0x3fff) << COLD_MARKS_SHIFT);
    cold[coldAt | 1] = 0;
    cold[coldAt | 2] = site;
    cold[coldAt | 3] = symbol;
  }

  private tooLong(): InputError {
    const { trace, thread, site, limits } = this;
    const name = site ? `transaction "${trace.sites[site]}"` : 'a transaction';
    return new InputError(
      `${trace.name}, thread ${thread}: ${name} has more than ${limits.transactionEvents.toLocaleString('en-US')} events, ` +
        'the most a replay takes. An access counts once for each cache line that it covers.',
    );
  }
}
