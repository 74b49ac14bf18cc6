import type { Core } from '../../engine/core.js';
import type { Scorecard } from '../../engine/forecasts.js';
import { isAccessAt } from './load-store-history.js';
import { RecentTable } from './recent-table.js';

export interface Weights {
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
}

/** Rounded toward the new count, or a steady one would be missed by 1 for ever. */
function average(old: number, count: number): number {
  return (old + count + Number(count > old)) >> 1;
}

/** One core's load and store counters, and its Past-Access table of their averages at commit. */
export class PastAccess {
  readonly table: RecentTable<{ loads: number; stores: number }>;
  /** The store counter is brought up to date when it is read, from the events executed since. */
  private stores = 0;
  private countedTo = 0;

  constructor(
    private readonly core: Core,
    entries: number,
  ) {
    this.table = new RecentTable(entries);
  }

  begin(): void {
    this.stores = 0;
    this.countedTo = this.core.beginEvent;
  }

  /** Equation 1. A count that has passed its average has none left. */
  priority({ alpha, beta, gamma }: Weights, now: number): number {
    const { transaction, progress, timestamp } = this.core;
    const stores = this.countStores();
    const past = this.table.get(transaction);
    const storesLeft = Math.max(0, (past?.stores ?? 0) - stores);
    const loadsLeft = Math.max(0, (past?.loads ?? 0) - (progress - stores));
    return 1 / (alpha / Math.max(1, now - Math.floor(timestamp)) + beta * storesLeft + gamma * loadsLeft);
  }

  commit(scorecard: Scorecard | undefined): void {
    const { transaction, progress } = this.core;
    const stores = this.countStores();
    const loads = progress - stores;
    const past = this.table.get(transaction);
    if (past === undefined) return this.table.set(transaction, { loads, stores });
    scorecard?.estimate?.(transaction, past.loads + past.stores, progress);
    this.table.set(transaction, { loads: average(past.loads, loads), stores: average(past.stores, stores) });
  }

  private countStores(): number {
    const { segment, position: pc } = this.core;
    let { stores } = this;
    for (let event = this.countedTo; event < pc; event++)
      if (segment.isWrite(event) && isAccessAt(segment, event)) stores++;
    this.countedTo = pc;
    return (this.stores = stores);
  }
}
