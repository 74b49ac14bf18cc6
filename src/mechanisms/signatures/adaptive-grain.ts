import { BloomFilter, h3Hashes, Indexer } from './bloom.js';
import type { Signature, SignatureDesign, SignatureKind } from './signature.js';
import type { Tuning } from './tuning.js';

/** Hashes at the grain that held when its first line came, since bits once set cannot be hashed again. */
class GrainedSignature implements Signature {
  private readonly reads: BloomFilter;
  private readonly writes: BloomFilter;
  private indexer: Indexer;

  constructor(private readonly history: AbortHistory) {
    this.indexer = history.indexer;
    this.reads = new BloomFilter(this.indexer);
    this.writes = new BloomFilter(this.indexer);
  }

  fill(): number {
    return Math.max(this.reads.fill(), this.writes.fill());
  }

  insert(line: number, write: boolean): void {
    if (this.reads.isEmpty && this.writes.isEmpty) this.indexer = this.history.indexer;
    (write ? this.writes : this.reads).insert(line, this.indexer);
  }

  mayHaveRead(line: number): boolean {
    return this.reads.has(line, this.indexer);
  }

  mayHaveWritten(line: number): boolean {
    return this.writes.has(line, this.indexer);
  }

  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean {
    const own = set === 'reads' ? this.reads : this.writes;
    // Arrays of different grains cannot be compared.
    if (this.indexer !== writer.indexer) return !own.isEmpty && !writer.writes.isEmpty;
    return own.intersects(writer.writes);
  }

  clear(): void {
    this.reads.clear();
    this.writes.clear();
  }
}

/** Aborts among crowded signatures vote for a coarser grain, which sets fewer bits; others for a finer one. */
class AbortHistory implements SignatureDesign {
  private grain = 0;
  private votes = 0;

  /** @param indexers One for each grain, the finest first. */
  constructor(
    readonly bits: number,
    private readonly indexers: readonly Indexer[],
    private readonly tuning: Tuning,
  ) {}

  get indexer(): Indexer {
    return this.indexers[this.grain];
  }

  create(): Signature {
    return new GrainedSignature(this);
  }

  onAbort(victim: GrainedSignature, killer: GrainedSignature): void {
    this.votes += Math.max(victim.fill(), killer.fill()) > this.tuning['adaptive-grain-fill'] ? 1 : -1;
    if (Math.abs(this.votes) < this.tuning['adaptive-grain-aborts']) return;
    this.grain = Math.max(0, Math.min(this.indexers.length - 1, this.grain + Math.sign(this.votes)));
    this.votes = 0;
  }
}

export const adaptiveGrain: SignatureKind = ({ bits, hashes }, numbers, tuning) => {
  const functions = h3Hashes(hashes);
  const indexers = Array.from({ length: tuning['adaptive-grain-max'] + 1 }, (_, grain) => {
    const coarse = functions.map((hash) => (key: number) => hash(key >>> grain));
    return new Indexer(bits, true, coarse, numbers);
  });
  return new AbortHistory(2 * bits, indexers, tuning);
};
