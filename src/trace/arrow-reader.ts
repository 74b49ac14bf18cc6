import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { crc32 } from 'node:zlib';
import { InputError } from '../support/errors.js';
import { codeOf, fileError } from '../support/file-errors.js';
import { HeapFull, claimHeap } from '../support/heap-limit.js';
import { batchOver } from './batch.js';
import type { EventBatch } from './events.js';
import { crcText, damaged, type FileRecord } from './manifest.js';
import type { Zstd } from './zstd.js';

// Reads the files of arrow-writer.ts and no others, once their checksums have passed. Loading
// apache-arrow for the three numbers needed from each batch would take longer than most replays.

/** Past the magic and its padding. */
const FIRST_MESSAGE = 8;
/** Fields of the flatbuffer tables in Arrow's Message.fbs. */
const MESSAGE = { header: 2, bodyLength: 3 };
const RECORD_BATCH = { length: 0, buffers: 2 };
const CHECK_CHUNK = 1 << 20;
/** What a string in a list takes, besides its text. */
const NAME_BYTES = 32;

function fieldAt(bytes: Buffer, table: number, field: number): number {
  return table + bytes.readUInt16LE(table - bytes.readInt32LE(table) + 4 + 2 * field);
}

function follow(bytes: Buffer, at: number): number {
  return at + bytes.readUInt32LE(at);
}

function longAt(bytes: Buffer, at: number): number {
  return Number(bytes.readBigInt64LE(at));
}

function identityOf({ ino, size, mtimeMs }: Stats): string {
  return `${ino} ${size} ${mtimeMs}`;
}

interface RawBatch {
  readonly rows: number;
  readonly buffers: readonly ArrayBufferLike[];
}

/** One Arrow file of a trace. No descriptor stays open, so a reader may stop anywhere. */
export class StoredFile {
  private identity?: string;

  /** Refuses a file that is not as the manifest records it. */
  constructor(
    private readonly path: string,
    private readonly record: FileRecord,
    private readonly zstd: Zstd,
  ) {
    this.withFile((descriptor, { size }) => {
      if (size < record.bytes)
        throw damaged(path, `is cut short: it has ${size} of its ${record.bytes} bytes`);
      if (size > record.bytes) throw damaged(path, `has ${size} bytes instead of ${record.bytes}`);
      const chunk = Buffer.allocUnsafe(Math.min(size, CHECK_CHUNK));
      let crc = 0;
      for (let got; (got = readSync(descriptor, chunk)) > 0;) crc = crc32(chunk.subarray(0, got), crc);
      if (crcText(crc) !== record.crc32) throw damaged(path, 'does not match its checksum');
    });
  }

  /** Every column has a validity buffer, which is empty, before its values. */
  *events(): Generator<EventBatch> {
    for (const { rows, buffers } of this.batches()) {
      yield batchOver(rows, (column) => buffers[2 * column + 1]);
    }
  }

  names(): string[] {
    const names: string[] = [];
    for (const { rows, buffers } of this.batches()) {
      const offsets = new Int32Array(buffers[3]);
      const text = Buffer.from(buffers[4]);
      try {
        claimHeap(NAME_BYTES * rows + text.length);
      } catch (error) {
        throw error instanceof HeapFull ? new InputError(`${this.path}: ${error.message}`) : error;
      }
      for (let i = 0; i < rows; i++) names.push(text.toString('utf8', offsets[i], offsets[i + 1]));
    }
    return names;
  }

  private *batches(): Generator<RawBatch> {
    let position = FIRST_MESSAGE;
    const take = (length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(length);
      position += this.withFile((descriptor) => readSync(descriptor, bytes, 0, length, position));
      return bytes;
    };
    const takeMetadata = (): Buffer => take(take(8).readInt32LE(4));

    takeMetadata(); // The schema, which the format version fixes.
    for (let done = 0; done < this.record.rows;) {
      const metadata = takeMetadata();
      const message = follow(metadata, 0);
      const header = follow(metadata, fieldAt(metadata, message, MESSAGE.header));
      const regions = follow(metadata, fieldAt(metadata, header, RECORD_BATCH.buffers));
      const rows = longAt(metadata, fieldAt(metadata, header, RECORD_BATCH.length));
      const body = take(longAt(metadata, fieldAt(metadata, message, MESSAGE.bodyLength)));
      const buffers = Array.from({ length: metadata.readUInt32LE(regions) }, (_, i) => {
        const offset = longAt(metadata, regions + 4 + 16 * i);
        const length = longAt(metadata, regions + 12 + 16 * i);
        if (length === 0) return new ArrayBuffer(0);
        return this.zstd.decompress(body.subarray(offset + 8, offset + length)).buffer;
      });
      done += rows;
      yield { rows, buffers };
    }
  }

  private withFile<T>(action: (descriptor: number, stats: Stats) => T): T {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.path, 'r');
      const stats = fstatSync(descriptor);
      if ((this.identity ??= identityOf(stats)) !== identityOf(stats)) {
        throw new InputError(`${this.path} changed while the trace was in use.`);
      }
      return action(descriptor, stats);
    } catch (error) {
      throw codeOf(error) === 'ENOENT'
        ? damaged(this.path, 'is missing')
        : fileError('read', this.path, error);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }
}
