import { newBatch } from '../batch.js';
import { LIMITS, isBegin, type EventBatch, type TraceSink } from '../events.js';
import type { Shelf } from '../memory.js';
import { ThreadChecker } from '../well-formed.js';
import { BadCell, wholeText } from './cells.js';
import { quoted, type ImportOptions } from './rows.js';

const HELD_EVENTS = 16_384;
const MAX_SPELLINGS = 1024;

/** One file of an import. */
export interface Source {
  readonly file: string;
  /** The id of its thread, if its rows name none. */
  readonly thread: string;
}

/** One thread of a file. */
export interface Thread {
  readonly source: Source;
  readonly id: bigint;
  /** The id as the file spells it. */
  readonly label: string;
  /** Its place among the threads, by first appearance. */
  readonly index: number;
  readonly checker: ThreadChecker;
  /** Its number in the trace, which is final once its events are handed over. */
  number: number;
  /** The row of its latest outermost begin, and how many of its events came before that. */
  beginRow: number;
  beforeBegin: number;
  /** How many more of its held events belong in the trace. */
  quota: number;
}

/**
 * Numbers threads from 0 in the order of their ids. While the ids seen leave a hole, a later row may yet fill it,
 * so events wait in a temporary file. They all wait there if unfinished transactions are to be dropped.
 */
export class Threads {
  private readonly all: Thread[] = [];
  private readonly spellings = new Map<string, Thread>();
  private holding: boolean;
  /** Held events, oldest first. Their `order` column holds the thread's index. */
  private readonly shelved: (() => EventBatch)[] = [];
  private readonly full: EventBatch[] = [];
  private batch = newBatch(HELD_EVENTS);
  private used = 0;
  private shelf?: Shelf;

  constructor(
    private readonly sink: TraceSink,
    private readonly options: ImportOptions,
  ) {
    this.holding = options.salvage ?? false;
  }

  named(text: string, source: Source): Thread {
    const known = this.spellings.get(text);
    if (known?.source === source) return known;
    const label = wholeText('thread', text);
    const id = BigInt(label);
    if (id >> 64n) throw new BadCell(`the thread ${quoted(text)} does not fit in 64 bits.`);
    const thread = this.all.find((other) => other.id === id) ?? this.open(id, label, source);
    if (thread.source !== source) {
      throw new BadCell(
        `thread ${label} is in ${thread.source.file} too. If the files are parts of one table, join them in order ` +
          'with `cat` and pipe that into `trace import -`. If each is a thread of its own, name the columns with ' +
          '--columns, and write _ for this one.',
      );
    }
    if (this.spellings.size < MAX_SPELLINGS) this.spellings.set(text, thread);
    return thread;
  }

  add(
    row: number,
    thread: Thread,
    op: number,
    low: number,
    high: number,
    size: number,
    gap: number,
    site: number,
    symbol: number,
  ): void {
    const { batch } = this;
    thread.checker.check(op, low, high, size, gap);
    if (isBegin(op) && thread.checker.depth === 1) {
      thread.beginRow = row;
      thread.beforeBegin = thread.checker.events - 1;
    }
    if (!this.holding) return this.sink.add(thread.number, op, low, high, size, gap, site, symbol);
    const at = this.used++;
    batch.order[at] = thread.index;
    batch.op[at] = op;
    batch.address[2 * at] = low;
    batch.address[2 * at + 1] = high;
    batch.size[at] = size;
    batch.gap[at] = gap;
    batch.site[at] = site;
    batch.symbol[at] = symbol;
    if (this.used < HELD_EVENTS) return;
    this.full.push(batch);
    this.batch = newBatch(HELD_EVENTS);
    this.used = 0;
  }

  /** Moves full batches of held events to disk. */
  async settle(): Promise<void> {
    if (this.full.length === 0) return;
    const shelf = (this.shelf ??= await (await import('../spill.js')).diskShelf());
    for (const batch of this.full.splice(0)) this.shelved.push(shelf(batch));
  }

  /** The threads that are inside a transaction, earliest begin first. */
  unfinished(): Thread[] {
    return this.all.filter(({ checker }) => checker.depth > 0).sort((a, b) => a.beginRow - b.beginRow);
  }

  /** Hands over the held events, up to each thread's quota. Gives the threads that have any, in order. */
  finish(): Thread[] {
    const kept = this.all.filter(({ quota }) => quota > 0).sort((a, b) => (a.id < b.id ? -1 : 1));
    if (!this.options.keepThreadIds) kept.forEach((thread, number) => (thread.number = number));
    this.release();
    return kept;
  }

  private open(id: bigint, label: string, source: Source): Thread {
    const { all } = this;
    const { keepThreadIds, salvage } = this.options;
    if (keepThreadIds && id >= LIMITS.threads) {
      throw new BadCell(`the thread is ${label}, but ids that are kept go from 0 to ${LIMITS.threads - 1}.`);
    }
    if (all.length === LIMITS.threads) {
      throw new BadCell(`thread ${label} is one too many: a trace has at most ${LIMITS.threads} threads.`);
    }
    const number = id < LIMITS.threads ? Number(id) : -1;
    const checker = new ThreadChecker(number);
    const index = all.length;
    all.push({ source, id, label, index, checker, number, beginRow: 0, beforeBegin: 0, quota: Infinity });
    if (!salvage && !keepThreadIds) {
      this.holding = all.some((thread) => thread.id >= all.length);
      if (!this.holding) this.release();
    }
    return all[index];
  }

  private release(): void {
    for (const fetch of this.shelved.splice(0)) this.handOver(fetch(), HELD_EVENTS);
    for (const batch of this.full.splice(0)) this.handOver(batch, HELD_EVENTS);
    this.handOver(this.batch, this.used);
    this.used = 0;
  }

  private handOver({ order, op, address, size, gap, site, symbol }: EventBatch, length: number): void {
    for (let i = 0; i < length; i++) {
      const thread = this.all[order[i]];
      if (thread.quota-- <= 0) continue;
      this.sink.add(
        thread.number,
        op[i],
        address[2 * i],
        address[2 * i + 1],
        size[i],
        gap[i],
        site[i],
        symbol[i],
      );
    }
  }
}
