import type { Core } from '../../../engine/core.js';

/** Each core's TxLB: a running mean of the cycles that each static transaction took to commit. */
export class LengthBuffers {
  replacements = 0;
  /** The entry that was updated longest ago comes first. */
  private readonly tables: Map<number, number>[];
  private sum = 0;
  private count = 0;

  constructor(
    cores: number,
    private readonly entries: number,
  ) {
    this.tables = Array.from({ length: cores }, () => new Map<number, number>());
  }

  /** Over all entries; undefined before the first commit. */
  get mean(): number | undefined {
    return this.count > 0 ? this.sum / this.count : undefined;
  }

  /** Negative for an attempt that is overdue, and undefined for a transaction without an entry. */
  cyclesLeft(core: Core, now: number): number | undefined {
    const length = this.tables[core.id].get(core.transaction);
    return length === undefined ? undefined : length - (now - core.beginTime);
  }

  learn(core: Core, now: number): void {
    const table = this.tables[core.id];
    const latest = now - core.beginTime;
    const length = Math.floor(((this.take(table, core.transaction) ?? latest) + latest) / 2);
    if (table.size === this.entries) {
      const [oldest] = table.keys();
      this.take(table, oldest);
      this.replacements++;
    }
    table.set(core.transaction, length);
    this.sum += length;
    this.count++;
  }

  private take(table: Map<number, number>, transaction: number): number | undefined {
    const length = table.get(transaction);
    if (length === undefined) return undefined;
    table.delete(transaction);
    this.sum -= length;
    this.count--;
    return length;
  }
}
