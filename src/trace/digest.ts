import { createHash, type Hash } from 'node:crypto';
import { COLUMNS } from './batch.js';
import type { EventBatch } from './events.js';

const PIECE_CHARACTERS = 1 << 16;

function addNames(hash: Hash, names: readonly string[]): void {
  for (let first = 0, end = 0; first < names.length; first = end) {
    for (let characters = 0; end < names.length && characters < PIECE_CHARACTERS; end++)
      characters += names[end].length;
    hash.update(`${first > 0 ? ',' : ''}${JSON.stringify(names.slice(first, end)).slice(1, -1)}`);
  }
}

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
    // The JSON of [sites, symbols], in pieces: as one string, it might fit neither V8's limit nor the heap.
    addNames(whole.update('[['), sites);
    addNames(whole.update('],['), symbols);
    return whole.update(']]').digest('hex');
  }

  private hashesOf(thread: number): Hash[] {
    return (this.columns[thread] ??= COLUMNS.map(() => createHash('sha256')));
  }
}
