import { BloomFilter, h3Hashes, Indexer } from './bloom.js';
import type { Signature, SignatureKind } from './signature.js';

/** Both sets in one array, by the same hashes. Only the helper register, if there is one, tells a write. */
class UnifiedSignature implements Signature {
  constructor(
    private readonly both: BloomFilter,
    private readonly helper: BloomFilter | undefined,
  ) {}

  insert(line: number, write: boolean): void {
    this.both.insert(line);
    if (write) this.helper?.insert(line);
  }

  mayHaveRead(line: number): boolean {
    return this.both.has(line);
  }

  mayHaveWritten(line: number): boolean {
    return this.helper?.has(line) !== false && this.both.has(line);
  }

  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean {
    const [own, sent] = [this.helper, writer.helper];
    if (own && sent && (set === 'writes' ? !own.intersects(sent) : sent.isEmpty)) return false;
    return this.both.intersects(writer.both);
  }

  clear(): void {
    this.both.clear();
    this.helper?.clear();
  }
}

export const unified: SignatureKind = ({ bits, hashes }, numbers, tuning) => {
  const helperBits = tuning['unified-helper-bits'];
  const both = new Indexer(2 * bits, true, h3Hashes(hashes), numbers);
  const helper = helperBits > 0 ? new Indexer(helperBits, true, h3Hashes(1, hashes), numbers) : undefined;
  return {
    bits: 2 * bits + helperBits,
    sentShare: 2 + helperBits / bits,
    create: () => new UnifiedSignature(new BloomFilter(both), helper && new BloomFilter(helper)),
  };
};

/** Both sets in one array. The first `shared` hashes are the same for both, and the rest tell them apart. */
class MultisetSignature implements Signature {
  private readonly both: BloomFilter;

  constructor(
    private readonly reads: Indexer,
    private readonly writes: Indexer,
    private readonly shared: number,
  ) {
    this.both = new BloomFilter(reads);
  }

  insert(line: number, write: boolean): void {
    this.both.insert(line, write ? this.writes : this.reads);
  }

  mayHaveRead(line: number): boolean {
    return this.both.has(line, this.reads);
  }

  mayHaveWritten(line: number): boolean {
    return this.both.has(line, this.writes);
  }

  /** A read and a write of one line set the same bit only where they share the hash. */
  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean {
    return this.both.intersects(writer.both, set === 'reads' ? this.shared : this.writes.hashes);
  }

  clear(): void {
    this.both.clear();
  }
}

export const multiset: SignatureKind = ({ bits, hashes }, numbers, tuning) => {
  const shared = Math.max(0, hashes - tuning['multiset-separate']);
  const reads = new Indexer(2 * bits, true, h3Hashes(hashes), numbers);
  const writes = new Indexer(
    2 * bits,
    true,
    [...h3Hashes(shared), ...h3Hashes(hashes - shared, hashes)],
    numbers,
  );
  return { bits: 2 * bits, sentShare: 2, create: () => new MultisetSignature(reads, writes, shared) };
};
