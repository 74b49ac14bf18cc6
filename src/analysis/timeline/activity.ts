import type { Abort } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core } from '../../engine/core.js';
import type { Observer, Passage, Stall } from '../../engine/observer.js';
import type { Simulation } from '../../engine/simulation.js';
import { traceAbort, type Traced, traceStall } from '../blame/conflicts.js';
import { WaitStarts } from '../measures/waits.js';

export interface Stretch {
  readonly from: number;
  readonly to: number;
}

export interface Span extends Stretch {
  bucket: Bucket;
  to: number;
}

/** A conflict, and the thread that won it. */
export interface Loss {
  readonly winner: number;
  readonly conflict: Traced;
}

/** From its begin until it commits or is hit. */
export interface Attempt extends Stretch {
  readonly transaction: number;
  readonly retries: number;
  readonly fallback: boolean;
  readonly abort?: Loss;
}

/** Time that went to a lock or a token. */
export type Pause = Stretch & Pick<Passage, 'subject' | 'site' | 'blocker'>;

/** A thread's next piece of time: a whole attempt, or one span outside any. The spans fill it. */
export interface Activity {
  readonly thread: number;
  readonly attempt?: Attempt;
  readonly spans: readonly Span[];
  readonly stalls: readonly (Stretch & Loss)[];
  readonly waits: readonly Pause[];
}

interface Pending {
  spans: Span[];
  stalls: (Stretch & Loss)[];
  waits: Pause[];
  begun?: { from: number; transaction: number; retries: number };
}

/** Hands over each thread's time in order, holding an attempt's back until it is known to be good or bad. */
export class ActivityObserver implements Observer {
  private pending: Pending[] = [];
  private readonly starts = new WaitStarts();

  constructor(private readonly take: (activity: Activity) => void) {}

  onStart(sim: Simulation): void {
    this.pending = sim.cores.map(() => ({ spans: [], stalls: [], waits: [] }));
  }

  onSpan(thread: number, bucket: Bucket, from: number, to: number): void {
    const { spans, begun } = this.pending[thread];
    const last = spans.at(-1);
    if (last?.bucket === bucket) {
      last.to = to;
      return;
    }
    if (!begun) this.flush(thread, from);
    this.pending[thread].spans.push({ bucket, from, to });
  }

  onStall(stall: Stall): void {
    const { victim, from, to } = stall;
    if (to === from) return;
    const conflict = traceStall(stall);
    this.pending[victim.actor.thread].stalls.push({ from, to, winner: conflict.killerThread, conflict });
  }

  onPassage(passage: Passage): void {
    const { thread, subject, site, blocker, to } = passage;
    const from = this.starts.of(passage);
    if (to > from) this.pending[thread].waits.push({ from, to, subject, site, blocker });
  }

  onBegin({ id, transaction, retries }: Core, time: number): void {
    this.flush(id, time);
    this.pending[id].begun = { from: time, transaction, retries };
  }

  onCommit(core: Core, time: number): void {
    this.end(core.id, time, core.irrevocable);
  }

  onAbort(abort: Abort): void {
    const conflict = traceAbort(abort);
    const loss = { winner: conflict.killerThread, conflict };
    this.end(abort.victim.actor.thread, abort.time, false, loss);
  }

  /** Call this after the replay. */
  finish(): void {
    this.pending.forEach((_, thread) => this.flush(thread, Infinity));
  }

  private end(thread: number, to: number, fallback: boolean, abort?: Loss): void {
    const { begun, spans } = this.pending[thread];
    if (!begun) throw new Error(`thread ${thread} ended an attempt that it had not begun`);
    for (const span of spans)
      if (span.bucket === Bucket.executing) span.bucket = abort ? Bucket.bad : Bucket.good;
    const { from, transaction, retries } = begun;
    this.flush(thread, to, { from, to, transaction, retries, fallback, abort });
  }

  private flush(thread: number, upTo: number, attempt?: Attempt): void {
    const { spans, stalls, waits } = this.pending[thread];
    if (!attempt && spans.length === 0) return;
    // A stall or a wait can be reported before the span that holds it.
    const later = <T extends Stretch>(all: T[]): T[] =>
      all.splice(all.findLastIndex(({ from }) => from < upTo) + 1);
    this.pending[thread] = { spans: [], stalls: later(stalls), waits: later(waits) };
    this.take({ thread, attempt, spans, stalls, waits });
  }
}
