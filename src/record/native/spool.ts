import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../support/file-errors.js';
import { RECORD_BYTES, type RecordVisitor, eachRecord } from './records.js';

const CHUNK_RECORDS = 1 << 15;

/** Records in a temporary file. It has no name, so nothing is left however the process ends. */
export class Spool {
  private readonly path = join(tmpdir(), `htm-trace-${randomBytes(8).toString('hex')}.records`);
  private readonly file = onFile('write', this.path, () => openSync(this.path, 'wx+', 0o600));

  constructor(private readonly firstIndex: number) {
    unlinkSync(this.path);
  }

  append(bytes: Buffer): void {
    onFile('write', this.path, () => writeFileSync(this.file, bytes));
  }

  each(visit: RecordVisitor): void {
    const chunk = Buffer.alloc(CHUNK_RECORDS * RECORD_BYTES);
    for (let done = 0; ;) {
      const bytes = onFile('read', this.path, () =>
        readSync(this.file, chunk, 0, chunk.length, done * RECORD_BYTES),
      );
      const count = Math.floor(bytes / RECORD_BYTES);
      if (count === 0) return;
      eachRecord(chunk.subarray(0, count * RECORD_BYTES), this.firstIndex + done, visit);
      done += count;
    }
  }

  close(): void {
    closeSync(this.file);
  }
}
