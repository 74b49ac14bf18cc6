import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onFile } from '../../support/file-errors.js';
import { RECORD_BYTES, type RecordVisitor, eachRecord } from './records.js';

const CHUNK_RECORDS = 1 << 15;

/** A temporary file that has lost its name, so nothing is left however the process ends. */
export function namelessFile(extension: string): { path: string; file: number } {
  const path = join(tmpdir(), `htm-trace-${randomBytes(8).toString('hex')}.${extension}`);
  const file = onFile('write', path, () => openSync(path, 'wx+', 0o600));
  unlinkSync(path);
  return { path, file };
}

/** Records in a temporary file. */
export class Spool {
  private readonly path: string;
  private readonly file: number;

  constructor(private readonly firstIndex: number) {
    ({ path: this.path, file: this.file } = namelessFile('records'));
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
