import { InputError } from '../../support/errors.js';
import { COMMIT, LIMITS, type TraceSink } from '../../trace/events.js';
import { EdgeFinder } from './finder.js';
import { ALLOCATE, LARGEST_THING } from './ops.js';
import { Polls } from './polls.js';
import { begins } from './sections.js';
import { SpinLocks } from './spin-locks.js';
import { Survey, type Findings } from './survey.js';
import { RunEvent, Tape, type Listener } from './tape.js';
import { Weaver } from './weaver.js';

/** Times are 32-bit. */
const MAX_EVENTS = 2 ** 31 - 1;
const SITES_NAMED = 3;

/**
 * Adds to a recording the order that shows only in its data. It takes events in the order in which they happened, a
 * barrier as its thread leaves it, and the ops of ops.ts too. They reach the trace once the run has ended.
 */
export class OrderingSink implements TraceSink {
  transactions = 0;
  private threads = 0;
  private readonly depth = new Int32Array(LIMITS.threads);
  private readonly siteNames = new Map<number, string>();
  private readonly event = new RunEvent();
  private readonly tape = new Tape();
  private readonly polls = new Polls();
  private readonly spinLocks = new SpinLocks((thread) => this.depth[thread] > 0);

  private constructor(private readonly trace: TraceSink) {}

  /** Fills a trace with what `run` records, and with its order. */
  static async fill(trace: TraceSink, run: (sink: OrderingSink) => Promise<void> | void): Promise<void> {
    const sink = new OrderingSink(trace);
    try {
      await run(sink);
      await sink.finish();
    } finally {
      sink.tape.close();
    }
  }

  site(name: string): number {
    const site = this.trace.site(name);
    this.siteNames.set(site, name);
    return site;
  }

  symbol(name: string): number {
    return this.trace.symbol(name);
  }

  warn(text: string): void {
    this.trace.warn(text);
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
    const { event } = this;
    if (op === ALLOCATE && size > LARGEST_THING) return;
    if (event.time === MAX_EVENTS) throw new InputError(`A recording holds at most ${MAX_EVENTS} events.`);
    if (thread >= this.threads) this.threads = thread + 1;
    if (op === COMMIT) this.depth[thread]--;
    else if (begins(op) && this.depth[thread]++ === 0) this.transactions++;
    event.set(thread, op, addressLow, addressHigh, size, gap, site, symbol);
    this.tape.add(event);
    this.polls.step(event);
    this.spinLocks.step(event);
  }

  private async finish(): Promise<void> {
    const { threads, trace } = this;
    this.polls.end();
    if (threads < 2) return this.tape.play(new Weaver(trace, threads, []));
    const { edges, unordered } = await this.play(new EdgeFinder(threads, await this.survey()));
    await this.play(new Weaver(trace, threads, edges));
    if (unordered.size > 0) trace.warn(this.warningOf(unordered));
  }

  private async survey(): Promise<Findings> {
    return (await this.play(new Survey(this.threads, this.polls.waitingSites))).findings();
  }

  private async play<T extends Listener>(listener: T): Promise<T> {
    await this.tape.play(this.spinLocks.asLocks(this.polls.without(listener)));
    return listener;
  }

  private warningOf(unordered: ReadonlyMap<number, number>): string {
    const sites = [...unordered].sort((a, b) => b[1] - a[1]);
    const total = sites.reduce((sum, [, count]) => sum + count, 0);
    const worst = sites
      .slice(0, SITES_NAMED)
      .map(([site, count]) => `${this.siteNames.get(site) || 'an unknown line'} (${count})`);
    return (
      'Threads used data that another thread had created or handed over, such as a node of a list. A replay does not wait ' +
      "for such data, and may use it before it exists, so its aborts and cycles may differ from a real run's. " +
      `trace replay --live measures by how much. Such uses: ${total.toLocaleString('en-US')}, ` +
      `${sites.length > SITES_NAMED ? 'most often ' : ''}at ${worst.join(', ')}.`
    );
  }
}
