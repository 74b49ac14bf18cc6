import type { FileHandle } from 'node:fs/promises';
import { CompressionType, RecordBatchReader, compressionRegistry, type RecordBatch } from 'apache-arrow';
import { decompress } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { InputError, messageOf } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import type { RowSink } from './rows.js';

const FILE_END = Buffer.from('ARROW1');
const STREAM_END = Buffer.from([0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0]);

function registerCodecs(): void {
  // The copies start at offset 0, since Arrow lays 64-bit views over them.
  compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => new Uint8Array(decompress(bytes)) });
  compressionRegistry.set(CompressionType.LZ4_FRAME, {
    decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
  });
}

/** A number too large to be exact keeps an exponent, so that it cannot pass for an address. */
function textOf(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return '';
  if (typeof value === 'number' && value > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return String(value);
}

function columnOf(batch: RecordBatch, index: number): (row: number) => string {
  const vector = batch.getChildAt(index);
  const type = String(vector?.type);
  const exactUpTo = type.includes('Float32') ? 2 ** 24 : type.includes('Float16') ? 2 ** 11 : Infinity;
  return (row) => {
    const value: unknown = vector?.get(row);
    return typeof value === 'number' && value >= exactUpTo ? value.toExponential() : textOf(value);
  };
}

type Batches = AsyncGenerator<[batch: RecordBatch, fractionRead: number]>;

/** By index, since the reader's own iterator returns to a damaged batch for ever. */
async function* fileBatches(handle: FileHandle): Batches {
  const reader = await RecordBatchReader.from(handle);
  await reader.open();
  if (!reader.isFile()) throw new Error('it has no footer');
  for (let index = 0; index < reader.numRecordBatches; index++) {
    const batch = await reader.readRecordBatch(index);
    if (!batch) throw new Error(`batch ${index + 1} is damaged`);
    yield [batch, (index + 1) / reader.numRecordBatches];
  }
}

async function* streamBatches(handle: FileHandle, size: number): Batches {
  const stream = handle.createReadStream({ start: 0, autoClose: false });
  for await (const batch of await RecordBatchReader.from(stream)) yield [batch, stream.bytesRead / size];
}

/** Reads one Arrow table, as an IPC file or stream. Rows are numbered from 1. */
export async function readArrow(
  file: string,
  handle: FileHandle,
  layout: 'file' | 'stream',
  rows: RowSink,
  progress?: Progress,
): Promise<void> {
  const stats = await handle.stat();
  if (!stats.isFile()) throw new InputError(`${file}: an Arrow table must be a file, not a pipe.`);
  // apache-arrow takes the end of the bytes for the end of the table.
  const end = layout === 'file' ? FILE_END : STREAM_END;
  const tail = Buffer.alloc(end.length);
  await handle.read(tail, 0, tail.length, Math.max(0, stats.size - tail.length));
  if (!tail.equals(end)) throw new InputError(`${file}: the Arrow table is cut short.`);

  registerCodecs();
  try {
    const batches = layout === 'file' ? fileBatches(handle) : streamBatches(handle, stats.size);
    let row = 0;
    for await (const [batch, fraction] of batches) {
      const names = batch.schema.fields.map((field) => field.name);
      if (row === 0) rows.header(names, undefined);
      const columns = names.map((_, index) => columnOf(batch, index));
      for (let i = 0; i < batch.numRows; i++) {
        const cells = columns.map((column) => column(i));
        rows.row(cells, ++row);
      }
      progress?.(fraction);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${file}: the Arrow table cannot be read (${messageOf(error)}).`);
  }
}
