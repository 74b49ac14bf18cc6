import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readvSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../support/file-errors.js';
import { COLUMNS, batchOver, bytesOf } from './batch.js';
import type { EventBatch } from './events.js';
import type { Shelf } from './memory.js';
import { ZSTD_LEVEL, loadZstd, type Zstd } from './zstd.js';

const closer = new FinalizationRegistry<number>(closeSync);

/** A temporary file, unlinked at once so that it vanishes however the process ends. */
class SpillFile {
  private readonly descriptor: number;
  private end = 0;

  constructor(private readonly zstd: Zstd) {
    const path = join(tmpdir(), `htm-trace-${randomUUID()}`);
    this.descriptor = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    closer.register(this, this.descriptor);
  }

  put(batch: EventBatch): () => EventBatch {
    const parts = COLUMNS.map((column) => this.zstd.compress(bytesOf(batch[column]), ZSTD_LEVEL));
    const bytes = Buffer.concat(parts);
    writeFileSync(this.descriptor, bytes);
    const sizes = parts.map((part) => part.length);
    const fetch = this.get.bind(this, this.end, batch.length, sizes);
    this.end += bytes.length;
    return fetch;
  }

  private get(position: number, length: number, sizes: readonly number[]): EventBatch {
    const parts = sizes.map((size) => Buffer.allocUnsafe(size));
    readvSync(this.descriptor, parts, position);
    return batchOver(length, (column) => this.zstd.decompress(parts[column]).buffer);
  }
}

/** Keeps batches on disk, so that a large file can be replayed without importing it. */
export async function diskShelf(): Promise<Shelf> {
  const zstd = await loadZstd();
  const place = `a temporary file in ${tmpdir()}`;
  const file = onFile('write', place, () => new SpillFile(zstd));
  return (batch) => onFile('write', place, () => file.put(batch));
}
