import type { Attempt } from './attempt.js';

export interface Layer {
  readonly writer: Attempt;
  mask: number;
  below: Layer | undefined;
}

/** The in-place writes of open attempts: for each cell, a stack with the newest on top. */
export class Uncommitted {
  readonly top: (Layer | undefined)[];

  constructor(cells: number) {
    this.top = new Array<Layer | undefined>(cells).fill(undefined);
  }

  write(writer: Attempt, cell: number, mask: number): void {
    const forwarded = writer.forwarded?.get(cell);
    if (forwarded) for (const read of forwarded) read.rewritten |= read.mask & mask;

    let own: Layer | undefined;
    let covers = false;
    for (let layer = this.top[cell]; layer; layer = layer.below) {
      if (layer.writer === writer) own ??= layer;
      else if (layer.mask & mask) {
        covers = true;
        writer.overwrote ??= new Map();
        if (!writer.overwrote.has(layer.writer))
          writer.overwrote.set(layer.writer, { cell, mask: layer.mask & mask });
      }
    }
    if (own && !covers) own.mask |= mask;
    else {
      this.remove(writer, cell, mask);
      this.top[cell] = { writer, mask, below: this.top[cell] };
    }
  }

  /** Notes what the reader gets from open attempts, and returns the remaining bytes. */
  read(reader: Attempt, cell: number, mask: number): number {
    for (let layer = this.top[cell]; layer; layer = layer.below) {
      if (layer.mask & mask) reader.readDirty(layer.writer, cell, layer.mask & mask);
      mask &= ~layer.mask;
    }
    return mask;
  }

  /** The newest write to any of the bytes by another thread. */
  foreign(thread: number, cell: number, mask: number): Layer | undefined {
    let layer = this.top[cell];
    while (layer && (layer.writer.thread === thread || !(layer.mask & mask))) layer = layer.below;
    return layer;
  }

  remove(writer: Attempt, cell: number, mask: number): void {
    let above: Layer | undefined;
    for (let layer = this.top[cell]; layer; layer = layer.below) {
      if (layer.writer === writer) layer.mask &= ~mask;
      if (layer.mask) above = layer;
      else if (above) above.below = layer.below;
      else this.top[cell] = layer.below;
    }
  }
}
