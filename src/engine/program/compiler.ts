import {
  BEGIN,
  COMMIT,
  type EventBatch,
  isAccess,
  READ_EXCLUSIVE,
  RELEASE,
  RESUME,
  SUSPEND,
  WRITE,
} from '../../trace/events.js';
import { doubled, FootprintMarker } from './footprint-marker.js';
import type { LineTable } from './line-table.js';
import {
  ANY_ACCESS,
  COLD,
  CONTROL,
  EXCLUSIVE_HINT,
  HOT,
  PHASE_BEGIN,
  PHASE_END,
  Segment,
  SEGMENT_END,
} from './segment.js';

/** Turns one thread's events into segments. */
export class Compiler {
  private hot: Int32Array;
  private cold: Int32Array;
  private count = 0;
  private gaps = 0;
  /** The sites of the open transactions. */
  private readonly open: number[] = [];
  private suspended = false;
  private readonly marker: FootprintMarker;

  /** A segment ends at the first event outside a transaction once it has `segmentEvents`. */
  constructor(
    private readonly thread: number,
    private readonly lines: LineTable,
    places: { table: Int32Array },
    private readonly segmentEvents: number,
  ) {
    this.hot = new Int32Array(1024 * HOT);
    this.cold = new Int32Array(1024 * COLD);
    this.marker = new FootprintMarker(lines.lineSize, places);
  }

  *segments(batches: Iterable<EventBatch>): Generator<Segment, void, void> {
    for (const batch of batches) {
      for (let next = this.take(batch, 0); next < batch.length; next = this.take(batch, next))
        yield this.cut();
    }
    yield this.cut();
  }

  /** Compiles events until the batch ends or a segment is full, and returns where it stopped. */
  private take(batch: EventBatch, from: number): number {
    for (let i = from; i < batch.length; i++) {
      if (this.open.length === 0 && this.count >= this.segmentEvents) return i;
      const op = batch.op[i];
      if (isAccess(op) || op === RELEASE) this.addPieces(batch, i, op);
      else this.addControl(batch, i, op);
    }
    return batch.length;
  }

  private cut(): Segment {
    this.add(SEGMENT_END, CONTROL, 0, 0, 0, 0);
    const segment = new Segment(this.hot.slice(0, this.count * HOT), this.cold.slice(0, this.count * COLD));
    this.count = this.gaps = 0;
    return segment;
  }

  private addControl(batch: EventBatch, i: number, op: number): void {
    let code = op;
    const site = op === COMMIT ? (this.open.pop() as number) : batch.site[i];
    if (op === BEGIN && this.open.push(site) > 1) code = PHASE_BEGIN;
    if (op === COMMIT && this.open.length > 0) code = PHASE_END;
    if (code === BEGIN) this.marker.reset();
    if (op === SUSPEND || op === RESUME) this.suspended = op === SUSPEND;
    this.add(code, CONTROL, batch.gap[i], 0, site, code === BEGIN ? batch.order[i] : 0);
  }

  /** One event for each line that an access or a release covers. */
  private addPieces(batch: EventBatch, i: number, op: number): void {
    const { lineSize, shift } = this.lines;
    const addressLow = batch.address[2 * i];
    const addressHigh = batch.address[2 * i + 1];
    const write = op === WRITE;
    let low = (addressLow >>> shift) | (addressHigh << (32 - shift));
    let high = addressHigh >>> shift;
    let from = addressLow & (lineSize - 1);
    let gap = batch.gap[i];
    for (let left = batch.size[i]; left > 0; from = gap = 0) {
      const size = Math.min(left, lineSize - from);
      const line = this.lines.idOf(low, high);
      const event = this.add(
        (line << 1) | (write ? 1 : 0),
        0,
        gap,
        (size << 8) | from,
        batch.site[i],
        batch.symbol[i],
      );
      this.hot[event * HOT + 1] = (low << 16) | this.marksOf(op, event, line, from, from + size);
      left -= size;
      low = (low + 1) | 0;
      if (low === 0) high++;
    }
  }

  private marksOf(op: number, event: number, line: number, from: number, to: number): number {
    if (op === RELEASE) return this.marker.release(this.cold, event, line, from, to);
    const write = op === WRITE;
    this.lines.noteUse(line, this.thread, write);
    const marks = op === READ_EXCLUSIVE ? ANY_ACCESS | EXCLUSIVE_HINT : ANY_ACCESS;
    if (this.open.length === 0) return marks;
    if (this.suspended) return marks | this.marker.suspended(this.cold, event, line, write);
    return marks | this.marker.access(this.cold, event, line, from, to, write);
  }

  private add(key: number, marks: number, gap: number, span: number, site: number, symbol: number): number {
    const event = this.count++;
    if (this.count * HOT > this.hot.length) {
      this.hot = doubled(this.hot, this.hot.length);
      this.cold = doubled(this.cold, this.cold.length);
    }
    const { hot, cold } = this;
    hot[event * HOT] = key;
    hot[event * HOT + 1] = marks;
    hot[event * HOT + 2] = this.gaps = (this.gaps + gap) | 0;
    cold[event * COLD] = span;
    cold[event * COLD + 1] = 0;
    cold[event * COLD + 2] = site;
    cold[event * COLD + 3] = symbol;
    return event;
  }
}
