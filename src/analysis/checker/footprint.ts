/** The bytes that a thread's open attempt has read and written: a hash table by cell, reused by the next. */
export class Footprint {
  size = 0;
  cell = new Int32Array(32);
  written = new Int32Array(32);
  read = new Int32Array(32);
  /** The bytes in `read` are those that stood after this publication. */
  readAt = new Float64Array(32);
  /** Entry + 1, or 0 if free. At most half full. */
  private slots = new Int32Array(64);
  private shift = 26;

  /** The cell's entry, or -1. */
  find(cell: number): number {
    return this.slots[this.slotOf(cell)] - 1;
  }

  /** The cell's entry, made if need be. This may replace the arrays. */
  touch(cell: number): number {
    const found = this.find(cell);
    if (found >= 0) return found;
    if (this.size === this.cell.length) this.grow();
    const entry = this.size++;
    this.slots[this.slotOf(cell)] = entry + 1;
    this.cell[entry] = cell;
    this.read[entry] = this.written[entry] = 0;
    return entry;
  }

  clear(): void {
    // Newest first, so that the probe sequence of each entry is still whole.
    while (this.size > 0) this.slots[this.slotOf(this.cell[--this.size])] = 0;
  }

  private slotOf(cell: number): number {
    const { slots } = this;
    let slot = Math.imul(cell, 0x9e3779b1) >>> this.shift;
    while (slots[slot] !== 0 && this.cell[slots[slot] - 1] !== cell) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }

  private grow(): void {
    const capacity = this.size * 2;
    this.cell = copied(this.cell, new Int32Array(capacity));
    this.written = copied(this.written, new Int32Array(capacity));
    this.read = copied(this.read, new Int32Array(capacity));
    this.readAt = copied(this.readAt, new Float64Array(capacity));
    this.slots = new Int32Array(capacity * 2);
    this.shift--;
    for (let entry = 0; entry < this.size; entry++) this.slots[this.slotOf(this.cell[entry])] = entry + 1;
  }
}

function copied<T extends Int32Array | Float64Array>(from: T, to: T): T {
  to.set(from);
  return to;
}
