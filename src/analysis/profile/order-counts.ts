import { SIGNAL, UNLOCK, WAIT, isBegin, isOrdering, keyOfAddress, spelledOp } from '../../trace/events.js';
import type { EventBatch } from '../../trace/events.js';

export interface OrderCounts {
  readonly signals: number;
  readonly waits: number;
  /** Different ones, taken or elided. */
  readonly locks: number;
  /** Shared and nested ones count in both of these. */
  readonly lockedSections: number;
  readonly elidedSections: number;
}

export class OrderCounter {
  private readonly totals = { signals: 0, waits: 0, lockedSections: 0, elidedSections: 0 };
  private readonly locks = new Set<number | string>();

  add(batch: EventBatch, event: number): void {
    const { totals } = this;
    const op = spelledOp(batch, event);
    if (!isOrdering(op) || op === UNLOCK) return;
    if (op === SIGNAL) totals.signals++;
    else if (op === WAIT) totals.waits++;
    else {
      totals[isBegin(op) ? 'elidedSections' : 'lockedSections']++;
      this.locks.add(keyOfAddress(batch.address[2 * event], batch.address[2 * event + 1]));
    }
  }

  /** Nothing for a trace that has no such event. */
  counts(): OrderCounts | undefined {
    const counts = { ...this.totals, locks: this.locks.size };
    return Object.values(counts).some((count) => count > 0) ? counts : undefined;
  }
}
