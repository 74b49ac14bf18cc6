import type { Actor } from './verdict.js';

/** A read of another attempt's uncommitted bytes. */
export interface DirtyRead {
  readonly writer: Attempt;
  mask: number;
  /** The bytes that the writer wrote again afterwards. */
  rewritten: number;
}

interface EarlierRead {
  mask: number;
  readonly at: number;
}

/** What an attempt did beyond its footprint. Each table is by cell, and made only when needed. */
export class Attempt implements Actor {
  state: 'open' | 'committed' | 'aborted' = 'open';
  /** Its publication, once committed. */
  number = 0;
  /** Reads made before the cell last changed. */
  earlierReads: Map<number, EarlierRead[]> | undefined = undefined;
  dirtyReads: Map<number, DirtyRead[]> | undefined = undefined;
  /** Others' dirty reads of this attempt's bytes. */
  forwarded: Map<number, DirtyRead[]> | undefined = undefined;
  /** The open attempts whose bytes it overwrote in place, each with the first such place. */
  overwrote: Map<Attempt, { cell: number; mask: number }> | undefined = undefined;

  constructor(
    readonly thread: number,
    readonly site: number,
    readonly transaction: number,
    readonly inPlace: boolean,
    /** The number of the last publication before its begin. */
    readonly began: number,
  ) {}

  readDirty(writer: Attempt, cell: number, mask: number): void {
    const reads = listAt<DirtyRead>((this.dirtyReads ??= new Map()), cell);
    const same = reads.findLast((read) => read.writer === writer && !read.rewritten);
    if (same) {
      same.mask |= mask;
      return;
    }
    const read = { writer, mask, rewritten: 0 };
    reads.push(read);
    listAt((writer.forwarded ??= new Map()), cell).push(read);
  }

  keepRead(cell: number, mask: number, at: number): void {
    const reads = listAt<EarlierRead>((this.earlierReads ??= new Map()), cell);
    const same = reads.at(-2);
    // Reads may alternate between a snapshot and the newest bytes.
    if (same?.at === at) same.mask |= mask;
    else reads.push({ mask, at });
  }

  /** Lets go of other attempts, or a chain of dependent ones would never be collected. */
  end(state: 'committed' | 'aborted'): void {
    this.state = state;
    this.earlierReads = this.dirtyReads = this.forwarded = this.overwrote = undefined;
  }
}

function listAt<T>(lists: Map<number, T[]>, cell: number): T[] {
  let list = lists.get(cell);
  if (!list) lists.set(cell, (list = []));
  return list;
}
