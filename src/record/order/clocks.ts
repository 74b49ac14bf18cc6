import { BARRIER, SIGNAL, WAIT, keyOfAddress } from '../../trace/events.js';
import type { RunEvent } from './tape.js';

/** Forgetting a thread's older clocks can only add a wait that is not needed. */
const CLOCKS_KEPT = 1024;

/** An event, as far as order goes. */
export interface Moment {
  readonly thread: number;
  readonly time: number;
}

interface Clock {
  readonly since: number;
  /** For each thread, the latest time that is known to be past. One more entry holds for all of them. */
  readonly past: readonly number[];
}

/** Vector clocks: what barriers, signals and waits put before each thread. Locks do not, as a replay may reorder them. */
export class Clocks {
  private readonly histories: Clock[][];
  private readonly present: (readonly number[])[];
  private readonly signals = new Map<number | string, Moment>();
  /** When the first thread left each barrier, and how many each thread has left. */
  private readonly barriers: number[] = [];
  private readonly barriersLeft: number[];

  constructor(private readonly threads: number) {
    const past = new Array<number>(threads + 1).fill(0);
    this.histories = Array.from({ length: threads }, () => []);
    this.present = this.histories.map(() => past);
    this.barriersLeft = this.histories.map(() => 0);
  }

  step({ op, thread, time, low, high }: RunEvent): void {
    if (op === BARRIER) {
      const opened = (this.barriers[this.barriersLeft[thread]++] ??= time);
      this.set(thread, time, this.present[thread].with(this.threads, opened));
    } else if (op === SIGNAL) {
      const token = keyOfAddress(low, high);
      if (!this.signals.has(token)) this.signals.set(token, { thread, time });
    } else if (op === WAIT) {
      const signal = this.signals.get(keyOfAddress(low, high));
      if (signal !== undefined) this.learn(thread, time, signal);
    }
  }

  follows(thread: number, other: number, time: number): boolean {
    const past = this.present[thread];
    return other === thread || time <= past[other] || time <= past[this.threads];
  }

  /** From `now` on, a thread follows the source and all that the source followed. */
  learn(thread: number, now: number, source: Moment): void {
    if (this.follows(thread, source.thread, source.time)) return;
    const theirs = this.histories[source.thread].findLast(({ since }) => since <= source.time)?.past;
    const past = this.present[thread].map((time, i) => Math.max(time, theirs?.[i] ?? 0));
    past[source.thread] = source.time;
    this.set(thread, now, past);
  }

  private set(thread: number, since: number, past: readonly number[]): void {
    const history = this.histories[thread];
    if (history.push({ since, past }) === 2 * CLOCKS_KEPT) history.splice(0, CLOCKS_KEPT);
    this.present[thread] = past;
  }
}
