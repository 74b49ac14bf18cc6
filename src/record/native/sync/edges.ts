import { claimHeap } from '../../../support/heap-limit.js';
import { LIMITS } from '../../../trace/events.js';
import type { Point } from '../records.js';

const EDGE_BYTES = 200;

/** Which records must wait for which. */
export class Edges {
  /** By a record's index: the token that it signals, and those that it waits for. */
  readonly signals = new Map<number, number>();
  readonly waits = new Map<number, number[]>();
  /** For each pair of threads, the last edge between them, which may make another needless. */
  private readonly latest = new Map<number, { readonly from: number; readonly to: number }>();

  add(from: Point, to: Point): void {
    if (from.thread === to.thread) return;
    const pair = from.thread * LIMITS.threads + to.thread;
    const known = this.latest.get(pair);
    if (known && known.from >= from.index && known.to <= to.index) return;
    claimHeap(EDGE_BYTES);
    this.latest.set(pair, { from: from.index, to: to.index });
    const token = this.signals.get(from.index) ?? this.signals.size + 1;
    this.signals.set(from.index, token);
    this.waits.set(to.index, [...(this.waits.get(to.index) ?? []), token]);
  }
}
