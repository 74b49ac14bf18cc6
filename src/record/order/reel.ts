import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readvSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../support/file-errors.js';
import { COLUMNS, bytesOf, newBatch } from '../../trace/batch.js';
import type { EventBatch } from '../../trace/events.js';

/** Batches of one length, in a nameless file. They are read three times and soon, so they are not compressed. */
export class Reel {
  private readonly place = `a temporary file in ${tmpdir()}`;
  private readonly file: number;
  private count = 0;

  constructor(private readonly length: number) {
    const path = join(tmpdir(), `htm-trace-${randomUUID()}`);
    this.file = onFile('write', this.place, () => openSync(path, 'wx+', 0o600));
    unlinkSync(path);
  }

  put(batch: EventBatch): void {
    for (const column of COLUMNS)
      onFile('write', this.place, () => writeFileSync(this.file, bytesOf(batch[column])));
    this.count++;
  }

  /** Each batch overwrites the one before. */
  *batches(): Generator<EventBatch> {
    const batch = newBatch(this.length);
    const columns = COLUMNS.map((column) => bytesOf(batch[column]));
    for (let i = 0, position = 0; i < this.count; i++) {
      position += onFile('read', this.place, () => readvSync(this.file, columns, position));
      yield batch;
    }
  }

  close(): void {
    closeSync(this.file);
  }
}
