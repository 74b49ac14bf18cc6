import { setImmediate } from 'node:timers/promises';
import { doubled, headOf, newBatch } from '../../trace/batch.js';
import { READ, WRITE, type EventBatch } from '../../trace/events.js';
import { WRITE_SAME, plainOp } from './ops.js';
import { Reel } from './reel.js';

const FIRST_CAPACITY = 64;
const BATCH_EVENTS = 65_536;
/** Some 28 MB. Later batches go to disk. */
const BATCHES_IN_MEMORY = 16;
/** A batch's `order` column holds the thread, and this bit. */
const IN_UPDATE = 0x80;

/** One object stands for each event in turn. */
export class RunEvent {
  /** Its place in the run of all threads, from 1. */
  time = 0;
  thread = 0;
  /** As the recorder gave it. */
  detail = 0;
  op = 0;
  low = 0;
  high = 0;
  address = 0;
  size = 0;
  gap = 0;
  site = 0;
  symbol = 0;
  /** Either half of a read that a write of the same address follows at once. A read learns it only on the tape. */
  inUpdate = false;

  set(
    thread: number,
    detail: number,
    low: number,
    high: number,
    size: number,
    gap: number,
    site: number,
    symbol: number,
  ): void {
    this.time++;
    this.thread = thread;
    this.detail = detail;
    this.op = plainOp(detail);
    this.low = low | 0;
    this.high = high | 0;
    this.address = (high >>> 0) * 2 ** 32 + (low >>> 0);
    this.size = size;
    this.gap = gap;
    this.site = site;
    this.symbol = symbol;
  }

  /** Such as a test-and-set that fails. It tells no other thread anything. */
  get changesNothing(): boolean {
    return this.inUpdate && this.detail === WRITE_SAME;
  }
}

export interface Listener {
  step(event: RunEvent): void;
}

/** Holds a run's events, in the order in which they happened, to be played any number of times. */
export class Tape {
  private readonly full: EventBatch[] = [];
  private batch = newBatch(FIRST_CAPACITY);
  private used = 0;
  private reel: Reel | undefined = undefined;

  /** Also sets `inUpdate`. */
  add(event: RunEvent): void {
    event.inUpdate = event.op === WRITE && this.endsWithReadOf(event);
    if (event.inUpdate) this.batch.order[this.used - 1] |= IN_UPDATE;
    if (this.used === this.batch.length) this.makeRoom();
    const { batch } = this;
    const at = this.used++;
    batch.op[at] = event.detail;
    batch.address[2 * at] = event.low;
    batch.address[2 * at + 1] = event.high;
    batch.size[at] = event.size;
    batch.gap[at] = event.gap;
    batch.site[at] = event.site;
    batch.symbol[at] = event.symbol;
    batch.order[at] = event.thread | (event.inUpdate ? IN_UPDATE : 0);
  }

  async play(listener: Listener): Promise<void> {
    const event = new RunEvent();
    for (const batch of this.fullBatches()) {
      playBatch(batch, event, listener);
      // Lets an interrupt through.
      await setImmediate();
    }
    playBatch(headOf(this.batch, this.used), event, listener);
  }

  close(): void {
    this.reel?.close();
  }

  private *fullBatches(): Generator<EventBatch> {
    yield* this.full;
    if (this.reel) yield* this.reel.batches();
  }

  private endsWithReadOf({ thread, low, high }: RunEvent): boolean {
    const { op, address, order } = this.batch;
    const last = this.used - 1;
    return (
      last >= 0 &&
      (address[2 * last] | 0) === low &&
      (address[2 * last + 1] | 0) === high &&
      order[last] === thread &&
      plainOp(op[last]) === READ
    );
  }

  private makeRoom(): void {
    if (this.used < BATCH_EVENTS) {
      this.batch = doubled(this.batch);
      return;
    }
    if (this.full.length < BATCHES_IN_MEMORY) this.full.push(this.batch);
    else (this.reel ??= new Reel(BATCH_EVENTS)).put(this.batch);
    this.batch = newBatch(BATCH_EVENTS);
    this.used = 0;
  }
}

function playBatch(batch: EventBatch, event: RunEvent, listener: Listener): void {
  const { op, address, size, gap, site, symbol, order } = batch;
  for (let i = 0; i < batch.length; i++) {
    const thread = order[i] & ~IN_UPDATE;
    event.set(thread, op[i], address[2 * i], address[2 * i + 1], size[i], gap[i], site[i], symbol[i]);
    event.inUpdate = order[i] >= IN_UPDATE;
    listener.step(event);
  }
}
