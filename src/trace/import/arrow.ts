import type { FileHandle } from 'node:fs/promises';
import { CompressionType, DataType, Precision, RecordBatchReader, compressionRegistry } from 'apache-arrow';
import type { RecordBatch, Vector } from 'apache-arrow';
import { decompress } from 'fzstd';
import { decompressFrameSync } from 'lz4-napi';
import { InputError, messageOf } from '../../support/errors.js';
import { Unsupported, checkFile, checkStream, checkZstdFrame } from './arrow-layout.js';
import { givenColumns, keyOf, type Positions } from './columns.js';
import { MAX_ROW_BYTES, SALVAGE_ADVICE, quoted, type ImportOptions, type RowSink } from './rows.js';

const ROWS_BETWEEN_PAUSES = 16_384;
/** `ARROW1` and its padding, after which a file reads as a stream. */
const FILE_PREFIX_BYTES = 8;

function registerCodecs(): void {
  // The copies start at offset 0, since Arrow lays 64-bit views over them.
  compressionRegistry.set(CompressionType.ZSTD, {
    decode(bytes) {
      checkZstdFrame(bytes);
      return new Uint8Array(decompress(bytes));
    },
  });
  compressionRegistry.set(CompressionType.LZ4_FRAME, {
    decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))),
  });
}

function isText(type: DataType): boolean {
  const kinds = [DataType.isUtf8, DataType.isLargeUtf8, DataType.isUtf8View];
  return [...kinds, DataType.isBinary, DataType.isLargeBinary, DataType.isBinaryView].some((is) => is(type));
}

/** How a value of a type reads as a cell. A numeric address gets a 0x, since its base is not in doubt. */
function formatOf(type: DataType, isAddress: boolean): ((value: unknown) => string) | undefined {
  if (DataType.isDictionary(type)) return formatOf(type.dictionary, isAddress);
  if (DataType.isNull(type)) return () => '';
  if (isText(type))
    return (value) => (value instanceof Uint8Array ? Buffer.from(value).toString() : String(value));
  const whole = (n: number | bigint): string => (isAddress && n >= 0 ? `0x${n.toString(16)}` : String(n));
  if (DataType.isInt(type)) return (value) => whole(value as number | bigint);
  if (DataType.isDecimal(type) && type.scale === 0) return (value) => whole(BigInt(String(value)));
  if (!DataType.isFloat(type)) return undefined;
  const exactBelow =
    2 ** { [Precision.HALF]: 11, [Precision.SINGLE]: 24, [Precision.DOUBLE]: 53 }[type.precision];
  return (value) => {
    const n = Number(value);
    if (Number.isNaN(n)) return '';
    // A number too large to be exact keeps an exponent, so that it cannot pass for an address.
    return !(n < exactBelow) ? n.toExponential() : Number.isInteger(n) ? whole(n) : String(n);
  };
}

function columnOf(vector: Vector, name: string, isAddress: boolean): (row: number) => string {
  const format = formatOf(vector.type, isAddress);
  if (!format) throw new Error(`the column ${quoted(name)} holds ${vector.type}, not text or whole numbers`);
  const [{ dictionary, values }] = vector.data;
  const encoded = DataType.isDictionary(vector.type);
  return (row) => {
    const value: unknown = vector.get(row);
    const lost =
      encoded && vector.isValid(row) && !(values[row] >= 0 && values[row] < (dictionary?.length ?? 0));
    if (value === undefined || lost) throw new Error(`the column ${quoted(name)} is damaged`);
    const text = value === null ? '' : format(value);
    if (text.length > MAX_ROW_BYTES)
      throw new Error(`a cell of ${quoted(name)} is longer than ${MAX_ROW_BYTES} bytes`);
    return text;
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

async function* streamBatches(handle: FileHandle, start: number, end: number): Batches {
  if (end <= start) return;
  let position = start;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    while (position < end) {
      const { buffer, bytesRead } = await handle.read({
        buffer: Buffer.alloc(Math.min(1 << 20, end - position)),
        position,
      });
      if (bytesRead === 0) throw new Error('it shrank while being read');
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
  for await (const batch of await RecordBatchReader.from(chunks())) yield [batch, position / end];
}

/** Reads one Arrow table, as an IPC file or stream. Rows are numbered from 1. */
export async function readArrow(
  file: string,
  handle: FileHandle,
  layout: 'file' | 'stream',
  rows: RowSink,
  { progress, salvage, columns: given }: ImportOptions,
): Promise<void> {
  const { size } = await handle.stat();
  async function checkedBatches(): Promise<Batches> {
    if (layout === 'file' && (await checkFile(handle, size))) return fileBatches(handle);
    const cutShort = new InputError(`${file}: the Arrow table is cut short. ${SALVAGE_ADVICE}`);
    if (layout === 'file' && !salvage) throw cutShort;
    const start = layout === 'file' ? FILE_PREFIX_BYTES : 0;
    const { end, whole } = await checkStream(handle, start, size);
    if (whole && layout === 'stream' && end < size) throw new Error('bytes follow its end marker');
    if (!whole && layout === 'stream' && end === size) {
      // The format lets a writer end a stream by closing it.
      rows.warn(
        'the Arrow stream has no end marker, so it would look the same if it was cut between batches.',
      );
    } else if (!whole) {
      if (!salvage) throw cutShort;
      rows.warn('the Arrow table is cut short, and was read up to its last whole batch.');
    }
    return streamBatches(handle, start, end);
  }

  registerCodecs();
  try {
    let row = 0;
    let at: Positions | undefined;
    for await (const [batch, fraction] of await checkedBatches()) {
      const { fields } = batch.schema;
      const names = givenColumns(given) ?? fields.map((field) => field.name ?? '');
      if (names.length !== fields.length) {
        throw new Unsupported(`it has ${fields.length} columns, and --columns names ${names.length}.`);
      }
      const { address, ...others } = (at ??= rows.header(names, undefined));
      const columns = names.map((name, index) => {
        const vector =
          (index === address || Object.values(others).includes(index)) && batch.getChildAt(index);
        const isAddress = index === address || ['pc', 'ip'].includes(keyOf(name));
        return vector && batch.numRows > 0 ? columnOf(vector, name, isAddress) : () => '';
      });
      for (let i = 0; i < batch.numRows; i++) {
        const cells = columns.map((column) => column(i));
        if (++row % ROWS_BETWEEN_PAUSES === 0) await rows.settle();
        rows.row(cells, row);
      }
      progress?.(fraction);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof Unsupported) throw new InputError(`${file}: ${error.message}`);
    throw new InputError(`${file}: the Arrow table cannot be read (${messageOf(error)}).`);
  }
}
