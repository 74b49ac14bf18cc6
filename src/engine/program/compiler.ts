import { InputError } from '../../support/errors.js';
import { wholeInWords } from '../../support/words.js';
import {
  BARRIER,
  BEGIN,
  COMMIT,
  ELIDE,
  type EventBatch,
  isAccess,
  isOrdering,
  LOCK,
  LOCK_SHARED,
  READ_EXCLUSIVE,
  RELEASE,
  RESUME,
  SIGNAL,
  spelledOp,
  SUSPEND,
  UNLOCK,
  WAIT,
  WRITE,
} from '../../trace/events.js';
import { type Draft, END_ELISION, type Stretch } from './draft.js';
import { exemptionMark, type Source } from './exemptions.js';
import type { FootprintMarker } from './footprint-marker.js';
import type { ProgramLimits } from './limits.js';
import { type LineTable, setOf } from './line-table.js';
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
  SEGMENT_END,
} from './segment.js';
import type { Workspace } from './workspace.js';

/** What a compiler works with. */
export interface Tables {
  readonly trace: Source;
  readonly lines: LineTable;
  readonly space: Workspace;
  readonly limits: ProgramLimits;
  readonly shape: { readonly sets: number };
}

/** Writes an event into the arrays of a segment, which lays them out. */
function put(
  hot: Int32Array,
  cold: Int32Array,
  event: number,
  key: number,
  marks: number,
  gaps: number,
  span: number,
  site: number,
  symbol: number,
): void {
  const at = Math.imul(event, HOT);
  const coldAt = Math.imul(event, COLD);
  hot[at] = key;
  hot[(at + MARKS) | 0] = marks;
  hot[(at + GAPS) | 0] = gaps;
  cold[coldAt] = span | ((marks & 0x3fff) << COLD_MARKS_SHIFT);
  cold[coldAt | 1] = 0;
  cold[coldAt | 2] = site;
  cold[coldAt | 3] = symbol;
}

/** Turns one thread's events into drafts of segments. */
export class Compiler {
  /** By the barriers that come before them. */
  readonly stretches: Stretch[] = [];
  private barriers = 0;
  private count = 0;
  private gaps = 0;
  /** The sites of the open transactions, and whether each elides a lock. */
  private readonly open: number[] = [];
  private readonly elides: boolean[] = [];
  private begin = 0;
  private readonly steps: number[] = [];
  private stepsAtBegin = 0;
  private inTransaction = false;
  /** The first event that the open transaction has no room for, or -1. */
  private tooFar = -1;
  private site = 0;
  private suspended = false;
  private readonly marker: FootprintMarker;

  private readonly trace: Source;
  private readonly lines: LineTable;
  private readonly space: Workspace;
  private readonly limits: ProgramLimits;
  private readonly l1Sets: number;

  constructor(
    { trace, lines, space, limits, shape }: Tables,
    private readonly thread: number,
  ) {
    this.trace = trace;
    this.lines = lines;
    this.space = space;
    this.limits = limits;
    this.l1Sets = shape.sets;
    this.marker = space.marker;
  }

  /** Each lies in the workspace, where the next replaces it. */
  *drafts(): Generator<Draft, void, void> {
    for (const batch of this.trace.batches(this.thread)) {
      for (let next = this.take(batch, 0); next < batch.length; next = this.take(batch, next))
        yield this.cut();
    }
    yield this.cut();
  }

  /** For events that fit one segment, and that nothing follows. */
  draftOf(batch: EventBatch): Draft {
    this.take(batch, 0);
    return this.cut();
  }

  /** Compiles events until the batch ends or a segment is full, and returns where it stopped. */
  private take(batch: EventBatch, from: number): number {
    const { length, op } = batch;
    const { segmentEvents } = this.limits;
    const hasExemptions = this.trace.exemptions !== undefined;
    for (let i = from; i < length; i++) {
      if (!hasExemptions && !this.suspended) i = this.takePlainAccesses(batch, i);
      if (i === length || (!this.inTransaction && this.count >= segmentEvents)) return i;
      const code = op[i];
      if (isAccess(code) || code === RELEASE) this.addPieces(batch, i, code);
      else if (isOrdering(code)) this.addOrdering(batch, i, code);
      else this.addControl(batch, i, code);
    }
    return length;
  }

  /** Nearly all events are reads and writes within one line. This does for those what `addPieces` does, in one loop. */
  private takePlainAccesses(
    { length, op, address, size, gap, site, symbol }: EventBatch,
    first: number,
  ): number {
    const { lines, marker, inTransaction, l1Sets } = this;
    const { lineSize, shift } = lines;
    const { hot, cold } = this.space;
    let { count, gaps } = this;
    const room = Math.min(hot.length / HOT, inTransaction ? this.tooFar : this.limits.segmentEvents) - count;
    const end = Math.min(length, first + room) | 0;
    let i = first;
    for (; i < end; i++, count++) {
      const write = op[i];
      const addressLow = address[i << 1] | 0;
      const addressHigh = address[(i << 1) | 1] | 0;
      const from = addressLow & (lineSize - 1);
      const to = from + size[i];
      if (write > WRITE || to > lineSize) break;
      const low = (addressLow >>> shift) | (addressHigh << (32 - shift));
      const high = addressHigh >>> shift;
      const line = lines.idOf(low, high);
      lines.noteUse(line, write);
      let marks = (setOf(low, high, l1Sets) << 16) | ANY_ACCESS;
      if (inTransaction) marks |= marker.access(cold, count, line, from, to, write === WRITE);
      gaps = (gaps + gap[i]) | 0;
      put(
        hot,
        cold,
        count,
        (line << 1) | write,
        marks,
        gaps,
        (write << 31) | ((to - from) << 8) | from,
        site[i],
        symbol[i],
      );
    }
    this.count = count;
    this.gaps = gaps;
    return i;
  }

  private cut(): Draft {
    this.add(SEGMENT_END, CONTROL, 0, 0, 0, 0);
    const { count } = this;
    const { hot, cold } = this.space;
    this.count = this.gaps = 0;
    return {
      hot: hot.subarray(0, count * HOT),
      cold: cold.subarray(0, count * COLD),
      steps: new Int32Array(this.steps.splice(0)),
    };
  }

  private addControl(batch: EventBatch, i: number, op: number): void {
    let code = op;
    let gap = batch.gap[i];
    if (op === COMMIT && this.elides.pop()) {
      this.addStep(END_ELISION, this.count);
      this.add(UNLOCK, CONTROL, gap, 0, batch.site[i], 0);
      gap = 0;
    }
    const site = op === COMMIT ? (this.open.pop() as number) : batch.site[i];
    if (op === BEGIN && this.open.push(site) > 1) code = PHASE_BEGIN;
    if (op === COMMIT && this.open.length > 0) code = PHASE_END;
    if (code === BEGIN) this.beginTransaction(site, batch.order[i]);
    if (op === SUSPEND || op === RESUME) this.suspended = op === SUSPEND;
    this.add(code, CONTROL, gap, 0, site, code === BEGIN ? batch.order[i] : 0);
    if (op === BEGIN) this.elides.push(batch.size[i] !== 0);
    if (op === BEGIN && batch.size[i] !== 0) {
      // An elided section is a transaction that takes its lock first, and gives it back last.
      const elision = spelledOp(batch, i);
      this.addNamedStep(elision, batch, i);
      this.add(elision === ELIDE ? LOCK : LOCK_SHARED, CONTROL, 0, 0, site, 0);
    }
    this.inTransaction = this.open.length > 0;
    if (op === BARRIER) {
      this.barriers++;
      this.addStep(BARRIER, this.count);
    }
    if (code !== COMMIT) return;
    this.tooFar = -1;
    if (this.steps.length > this.stepsAtBegin) this.addStep(COMMIT, this.begin);
  }

  private beginTransaction(site: number, order: number): void {
    this.marker.reset();
    this.site = site;
    this.begin = this.count;
    this.stepsAtBegin = this.steps.length;
    this.tooFar = this.count + this.limits.transactionEvents;
    const stretch = (this.stretches[this.barriers] ??= {
      count: 0,
      first: order,
      last: order - 1,
      interleaved: false,
    });
    stretch.interleaved ||= order !== stretch.last + 1;
    stretch.last = order;
    stretch.count++;
  }

  private addOrdering(batch: EventBatch, i: number, op: number): void {
    this.addNamedStep(op, batch, i);
    this.add(op, CONTROL, batch.gap[i], 0, batch.site[i], 0);
  }

  /** For the event that is about to be added, which names a token or a lock. */
  private addNamedStep(op: number, batch: EventBatch, i: number): void {
    const { lines } = this;
    const [low, high] = [batch.address[i << 1], batch.address[(i << 1) | 1]];
    let line = 0;
    if (op !== SIGNAL && op !== WAIT) {
      line = lines.idOf((low >>> lines.shift) | (high << (32 - lines.shift)), high >>> lines.shift);
      lines.noteLock(line);
    }
    this.addStep(op, this.count, low | 0, high | 0, batch.symbol[i], batch.site[i], line);
  }

  private addStep(op: number, event: number, low = 0, high = 0, symbol = 0, site = 0, line = 0): void {
    this.steps.push(op, event, Number(this.inTransaction), low, high, symbol, site, line);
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
    this.lines.noteUse(line, write ? 1 : 0);
    const { exemptions } = this.trace;
    let marks = op === READ_EXCLUSIVE ? ANY_ACCESS | EXCLUSIVE_HINT : ANY_ACCESS;
    if (exemptions !== undefined) marks |= exemptionMark(exemptions, this.lines.keyOf(line), from, to);
    if (!this.inTransaction || (marks & EXEMPT) !== 0) return marks;
    if (this.suspended) return marks | this.marker.suspended(cold, count, line, write);
    return marks | this.marker.access(cold, count, line, from, to, write);
  }

  private add(key: number, marks: number, gap: number, span: number, site: number, symbol: number): void {
    if (this.count === this.tooFar) throw this.tooLong();
    if (this.count * HOT === this.space.hot.length) this.space.grow();
    this.gaps = (this.gaps + gap) | 0;
    put(this.space.hot, this.space.cold, this.count++, key, marks, this.gaps, span, site, symbol);
  }

  private tooLong(): InputError {
    const { trace, thread, site, limits } = this;
    const name = site ? `transaction "${trace.sites[site]}"` : 'a transaction';
    return new InputError(
      `${trace.name}, thread ${thread}: ${name} has more than ${wholeInWords(limits.transactionEvents)} events, ` +
        'the most a replay takes. An access counts once for each cache line that it covers.',
    );
  }
}
