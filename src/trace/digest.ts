import { createHash, type Hash } from 'node:crypto';
import { COLUMNS } from './batch.js';
import type { EventBatch } from './events.js';

/** The SHA-256 of a trace's content. Columns are hashed apart, so it is the same wherever batches end. */
export class Digest {
  private readonly columns: Hash[][] = [];

  add(thread: number, batch: EventBatch): void {
    const hashes = this.hashesOf(thread);
    COLUMNS.forEach((column, i) => hashes[i].update(batch[column]));
  }

  finish(threads: number, sites: readonly string[], symbols: readonly string[]): string {
    const whole = createHash('sha256');
    for (let thread = 0; thread < threads; thread++) {
      for (const hash of this.hashesOf(thread)) whole.update(hash.digest());
    }
    return whole.update(JSON.stringify([sites, symbols])).digest('hex');
  }

  private hashesOf(thread: number): Hash[] {
    return (this.columns[thread] ??= COLUMNS.map(() => createHash('sha256')));
  }
}
