import { boundOf } from '../../support/options.js';
import { BloomFilter, h3Hashes, Indexer } from './bloom.js';
import type { Geometry, Signature, SignatureDesign, SignatureKind } from './signature.js';

/** A subfilter for reads and one for writes, which change hands together. */
type Pair = Record<'reads' | 'writes', BloomFilter>;

/** Any of its subfilters holds all its lines, so it can give some up and miss nothing. */
class FlexSignature implements Signature {
  /** The n-th is indexed by the n-th hash, so that two signatures can be intersected. */
  readonly pairs: Pair[] = [];

  constructor(private readonly pool: Pool) {}

  get sentShare(): number {
    return this.pairs.length / this.pool.geometry.hashes;
  }

  insert(line: number, write: boolean): void {
    const { pairs, pool } = this;
    if (pairs.length === 0) pool.allot(this);
    for (let i = 0; i < pairs.length; i++)
      (write ? pairs[i].writes : pairs[i].reads).insert(line, pool.indexers[i]);
  }

  mayHaveRead(line: number): boolean {
    return this.has(line, 'reads');
  }

  mayHaveWritten(line: number): boolean {
    return this.has(line, 'writes');
  }

  meetsWritesOf(writer: this, set: 'reads' | 'writes'): boolean {
    const parts = Math.min(this.pairs.length, writer.pairs.length);
    for (let i = 0; i < parts; i++) if (!this.pairs[i][set].intersects(writer.pairs[i].writes)) return false;
    return parts > 0;
  }

  clear(): void {
    if (this.pairs.length > 0) this.pool.takeBack(this);
  }

  private has(line: number, set: 'reads' | 'writes'): boolean {
    const { pairs, pool } = this;
    for (let i = 0; i < pairs.length; i++) if (!pairs[i][set].has(line, pool.indexers[i])) return false;
    return pairs.length > 0;
  }
}

/** The subfilters of all cores, shared out among those that have lines to keep. */
class Pool implements SignatureDesign {
  readonly pooled = true;
  readonly bits: number;
  /** As many as there are pairs. */
  readonly indexers: Indexer[] = [];
  private readonly free: Pair[] = [];
  private readonly users: FlexSignature[] = [];

  constructor(
    readonly geometry: Geometry,
    private readonly numbers: Int32Array,
    private readonly mostParts: number,
  ) {
    this.bits = 2 * geometry.bits;
  }

  /** Each core brings the subfilters of a parallel signature. */
  create(): Signature {
    const { bits, hashes } = this.geometry;
    for (const hash of h3Hashes(hashes, this.indexers.length)) {
      const indexer = new Indexer(Math.floor(bits / hashes), true, [hash], this.numbers);
      this.indexers.push(indexer);
      this.free.push({ reads: new BloomFilter(indexer), writes: new BloomFilter(indexer) });
    }
    return new FlexSignature(this);
  }

  /** An even share: free subfilters first, and then from whoever has the most. */
  allot(signature: FlexSignature): void {
    const share = Math.min(this.mostParts, Math.floor(this.indexers.length / (this.users.length + 1)));
    while (signature.pairs.length < share) {
      const pair = (this.free.pop() ?? this.richest().pairs.pop()) as Pair;
      pair.reads.clear();
      pair.writes.clear();
      signature.pairs.push(pair);
    }
    this.users.push(signature);
  }

  takeBack(signature: FlexSignature): void {
    this.free.push(...signature.pairs.splice(0));
    this.users.splice(this.users.indexOf(signature), 1);
  }

  private richest(): FlexSignature {
    return this.users.reduce((most, user) => (user.pairs.length > most.pairs.length ? user : most));
  }
}

export const flex: SignatureKind = (geometry, numbers, tuning) =>
  new Pool(geometry, numbers, boundOf(tuning['flex-parts']));
