/** A fully associative table that replaces the entry written longest ago. A look-up changes nothing. */
export class RecentTable<V> {
  replacements = 0;
  private readonly entries = new Map<number, V>();

  constructor(private readonly capacity: number) {}

  get size(): number {
    return this.entries.size;
  }

  get(key: number): V | undefined {
    return this.entries.get(key);
  }

  set(key: number, value: V): void {
    const { entries } = this;
    if (!entries.delete(key) && entries.size === this.capacity) {
      entries.delete(entries.keys().next().value as number);
      this.replacements++;
    }
    entries.set(key, value);
  }
}

export function replacementsIn(tables: readonly RecentTable<unknown>[]): number {
  return tables.reduce((sum, table) => sum + table.replacements, 0);
}
