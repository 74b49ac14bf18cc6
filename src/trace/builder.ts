import { InputError } from '../support/errors.js';
import { doubled, headOf, newBatch } from './batch.js';
import {
  BEGIN,
  ELIDE,
  LIMITS,
  SIGNAL,
  WAIT,
  WRITE,
  isAccess,
  isBegin,
  isOrdering,
  keyOfAddress,
} from './events.js';
import type { EventBatch, TraceCounts, TraceSink } from './events.js';
import { Names } from './names.js';
import { MalformedEvent, ThreadChecker, TokenChecker, hasAddress } from './well-formed.js';

/** Long enough to compress well, short enough that a batch for each of 128 threads takes 56 MB. */
const BATCH_EVENTS = 16_384;
const FIRST_CAPACITY = 64;

interface Lane {
  readonly checker: ThreadChecker;
  batch: EventBatch;
  used: number;
}

/** Checks and counts events, and gathers them into batches for a subclass to keep. */
export abstract class TraceBuilder implements TraceSink {
  protected readonly sites = new Names('sites');
  protected readonly symbols = new Names('symbols');
  protected readonly warnings: string[] = [];
  private readonly lanes: Lane[] = [];
  private readonly tokens = new TokenChecker();
  /** Whether it has an op that format 1 lacks. */
  protected hasOrder = false;
  private reads = 0;
  private writes = 0;
  transactions = 0;

  protected abstract keep(thread: number, batch: EventBatch): void;

  site(name: string): number {
    return this.sites.indexOf(name);
  }

  symbol(name: string): number {
    return this.symbols.indexOf(name);
  }

  warn(text: string): void {
    if (!this.warnings.includes(text)) this.warnings.push(text);
  }

  add(
    thread: number,
    op: number,
    addressLow: number,
    addressHigh: number,
    size: number,
    gap: number,
    site: number,
    symbol: number,
  ): void {
    const lane = this.lanes[thread] ?? this.openLane(thread);
    const { checker, batch } = lane;
    checker.check(op, addressLow, addressHigh, size, gap);
    if (site >>> 0 >= this.sites.list.length) checker.refuse(`site ${site} has no name`);
    if (symbol >>> 0 >= this.symbols.list.length) checker.refuse(`symbol ${symbol} has no name`);

    const at = lane.used++;
    batch.op[at] = op;
    batch.gap[at] = gap;
    batch.site[at] = site;
    if (hasAddress(op)) {
      batch.address[2 * at] = addressLow;
      batch.address[2 * at + 1] = addressHigh;
      batch.size[at] = size;
      batch.symbol[at] = symbol;
      if (op === WRITE) this.writes++;
      else if (isAccess(op)) this.reads++;
    } else if (isOrdering(op)) {
      this.hasOrder = true;
      batch.address[2 * at] = addressLow;
      batch.address[2 * at + 1] = addressHigh;
      batch.symbol[at] = symbol;
      if (op === SIGNAL) this.tokens.signal(keyOfAddress(addressLow, addressHigh));
      if (op === WAIT) this.tokens.wait(keyOfAddress(addressLow, addressHigh), thread, checker.events);
      if (isBegin(op)) {
        batch.op[at] = BEGIN;
        batch.size[at] = op - ELIDE + 1;
      }
    }
    if (isBegin(op) && checker.depth === 1) batch.order[at] = this.transactions++;
    if (lane.used === batch.length) this.makeRoom(thread, lane);
  }

  /** Hands over the last batches. No event may follow. */
  protected close(): TraceCounts {
    if (this.lanes.length === 0) throw new InputError('The trace has no events.');
    let events = 0;
    this.lanes.forEach(({ checker, batch, used }, thread) => {
      checker.end();
      events += checker.events;
      if (used > 0) this.keep(thread, headOf(batch, used));
    });
    this.tokens.end();
    const { reads, writes, transactions } = this;
    return { threads: this.lanes.length, events, reads, writes, transactions };
  }

  private openLane(thread: number): Lane {
    if (!Number.isInteger(thread) || thread < 0 || thread >= LIMITS.threads) {
      throw new MalformedEvent(thread, 1, `threads are numbered from 0 to ${LIMITS.threads - 1}`);
    }
    for (let next = this.lanes.length; next <= thread; next++) {
      this.lanes.push({ checker: new ThreadChecker(next), batch: newBatch(FIRST_CAPACITY), used: 0 });
    }
    return this.lanes[thread];
  }

  private makeRoom(thread: number, lane: Lane): void {
    if (lane.used < BATCH_EVENTS) {
      lane.batch = doubled(lane.batch);
    } else {
      this.keep(thread, lane.batch);
      lane.batch = newBatch(BATCH_EVENTS);
      lane.used = 0;
    }
  }
}
