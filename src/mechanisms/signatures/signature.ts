import type { Tuning } from './tuning.js';

/** What hardware keeps of one attempt's read and write sets. It may err only toward yes. */
export interface Signature {
  /** In place of its design's, if its size varies. */
  readonly sentShare?: number;
  insert(line: number, write: boolean): void;
  mayHaveRead(line: number): boolean;
  mayHaveWritten(line: number): boolean;
  /** Whether the writes in another signature of the same design may meet this one's reads, or its writes. */
  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean;
  clear(): void;
}

export interface Geometry {
  /** For each of the two sets. A kind that merges them has twice as many in all. */
  readonly bits: number;
  readonly hashes: number;
}

/** The signatures of one replay, which share their hash functions. */
export interface SignatureDesign {
  /** The storage of one signature, both sets together; undefined if it has no bound. */
  readonly bits: number | undefined;
  /** What a commit must send to tell its writes, over the size of one set's filter; by default 1. */
  readonly sentShare?: number;
  /** A signature's first line may take bits from the others, which then report more. */
  readonly pooled?: boolean;
  create(): Signature;
  /** Learns that the attempt with one signature has aborted on a conflict with the other's. */
  onAbort?(victim: Signature, killer: Signature): void;
}

/** `numbers` has, for each line id, the address bits that hardware would hash. */
export type SignatureKind = (geometry: Geometry, numbers: Int32Array, tuning: Tuning) => SignatureDesign;

/** Whether a request, exclusive or not, conflicts with what a signature holds. */
export function hits(signature: Signature, line: number, exclusive: boolean): boolean {
  return signature.mayHaveWritten(line) || (exclusive && signature.mayHaveRead(line));
}

/** A summary of one set of lines. */
export interface LineFilter {
  insert(line: number): void;
  has(line: number): boolean;
  intersects(other: this): boolean;
  clear(): void;
}

/** One filter for the read set and another for the write set. */
export class SeparateSignature<Filter extends LineFilter> implements Signature {
  constructor(
    readonly reads: Filter,
    readonly writes: Filter,
  ) {}

  insert(line: number, write: boolean): void {
    (write ? this.writes : this.reads).insert(line);
  }

  mayHaveRead(line: number): boolean {
    return this.reads.has(line);
  }

  mayHaveWritten(line: number): boolean {
    return this.writes.has(line);
  }

  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean {
    return (set === 'reads' ? this.reads : this.writes).intersects(writer.writes);
  }

  clear(): void {
    this.reads.clear();
    this.writes.clear();
  }
}
