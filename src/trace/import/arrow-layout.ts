// apache-arrow trusts every length in a table's metadata, so that one flipped bit can make it allocate without end.
// These checks walk the metadata first. Slot numbers are those of Arrow's Schema.fbs, Message.fbs and File.fbs.
import type { FileHandle } from 'node:fs/promises';
import { LEGACY_ARROW, isLegacyArrow } from './unread.js';

/** Node ends the process when it is asked to read more at once. */
const MAX_BATCH_BYTES = 2 ** 31 - 1;
const MAX_METADATA_BYTES = 64 << 20;
const MAX_FIELD_DEPTH = 64;
const MAX_ZSTD_WINDOW = 1 << 27;
/** Padding and an end marker fit in this, and a message does not. */
const MAX_PADDING = 72;
const [SCHEMA, DICTIONARY_BATCH, RECORD_BATCH] = [1, 2, 3];
const [TIMESTAMP, UNION] = [10, 14];

/** A table that may be sound, but is not read. Its message says what to do. */
export class Unsupported extends Error {}

function demand(condition: boolean): asserts condition {
  if (!condition) throw new Error('its metadata is damaged');
}

/** A flatbuffer whose every read is checked. Tables are named by their offsets, and an absent one by 0. */
class Metadata {
  /** Offsets may point at one vector many times over, so the work is bounded as a whole. */
  private budget: number;

  constructor(private readonly bytes: Buffer) {
    this.budget = 16 * bytes.length;
  }

  int(at: number, width: number): number {
    demand(at >= 0 && at + width <= this.bytes.length);
    return width === 8 ? Number(this.bytes.readBigInt64LE(at)) : this.bytes.readIntLE(at, width);
  }

  follow(at: number): number {
    demand(this.int(at, 4) > 0);
    return at + this.int(at, 4);
  }

  scalar(table: number, slot: number, width: number): number {
    const at = this.slot(table, slot);
    return at && this.int(at, width);
  }

  child(table: number, slot: number): number {
    const at = this.slot(table, slot);
    return at && this.follow(at);
  }

  /** The offsets of a vector's items. */
  items(table: number, slot: number, width: number): number[] {
    const at = this.child(table, slot);
    return Array.from({ length: this.lengthAt(at, width) }, (_, i) => at + 4 + i * width);
  }

  tables(table: number, slot: number): number[] {
    return this.items(table, slot, 4).map((at) => this.follow(at));
  }

  string(table: number, slot: number): void {
    this.lengthAt(this.child(table, slot), 1);
  }

  keyValues(table: number, slot: number): void {
    for (const pair of this.tables(table, slot)) for (const part of [0, 1]) this.string(pair, part);
  }

  private lengthAt(at: number, width: number): number {
    const length = at && this.int(at, 4);
    this.budget -= length * width;
    demand(length >= 0 && at + 4 + length * width <= this.bytes.length && this.budget >= 0);
    return length;
  }

  private slot(table: number, slot: number): number {
    if (table === 0) return 0;
    const vtable = table - this.int(table, 4);
    const entry = 4 + 2 * slot;
    const offset = entry < this.int(vtable, 2) ? this.int(vtable + entry, 2) : 0;
    return offset && table + offset;
  }
}

/** Gives the number of nodes that the field has in a record batch. */
function checkField(data: Metadata, field: number, depth: number): number {
  demand(depth < MAX_FIELD_DEPTH);
  data.string(field, 0);
  data.keyValues(field, 6);
  const type = data.scalar(field, 2, 1);
  if (type === TIMESTAMP) data.string(data.child(field, 3), 1);
  if (type === UNION) data.items(data.child(field, 3), 1, 4);
  const nested = data.tables(field, 5).reduce((sum, child) => sum + checkField(data, child, depth + 1), 0);
  return data.child(field, 4) ? 1 : 1 + nested;
}

/** Gives the number of nodes of each column. */
function checkSchema(data: Metadata, schema: number): number[] {
  demand(schema !== 0);
  if (data.scalar(schema, 0, 2) !== 0) throw new Error('it is big-endian');
  data.keyValues(schema, 2);
  return data.tables(schema, 1).map((field) => checkField(data, field, 0));
}

function checkBatch(data: Metadata, batch: number, bodyLength: number, columns: readonly number[]): void {
  const pairs = (slot: number): number[][] =>
    data.items(batch, slot, 16).map((at) => [data.int(at, 8), data.int(at + 8, 8)]);
  const [nodes, buffers] = [pairs(1), pairs(2)];
  for (const [length, nulls] of nodes) demand(nulls >= 0 && nulls <= length && length < 2 ** 31);
  for (const [offset, length] of buffers) demand(offset >= 0 && length >= 0 && offset + length <= bodyLength);
  for (const at of data.items(batch, 4, 8)) demand(data.int(at, 8) >= 0 && data.int(at, 8) <= buffers.length);
  let node = 0;
  for (const count of columns) {
    demand(nodes[node]?.[0] === data.scalar(batch, 0, 8));
    node += count;
  }
}

async function bytesAt(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  demand(position >= 0 && length >= 0 && length <= MAX_METADATA_BYTES);
  return (await handle.read(Buffer.alloc(length), 0, length, position)).buffer;
}

/** Refuses a batch that is too large, as stored or once it is decompressed. */
async function checkSize(
  handle: FileHandle,
  data: Metadata,
  batch: number,
  body: number,
  bodyLength: number,
): Promise<void> {
  let decompressed = 0;
  // Each buffer of a compressed batch starts with its full length, or with -1 if it was left as it is.
  for (const at of data.child(batch, 3) ? data.items(batch, 2, 16) : []) {
    const [offset, length] = [data.int(at, 8), data.int(at + 8, 8)];
    if (length < 8) continue;
    decompressed += Math.max(length, Number((await bytesAt(handle, body + offset, 8)).readBigInt64LE()));
  }
  const bytes = Math.max(bodyLength, decompressed);
  if (bytes <= MAX_BATCH_BYTES) return;
  throw new Unsupported(
    `an Arrow batch holds ${bytes} bytes, and the limit is ${MAX_BATCH_BYTES} (2 GB). ` +
      "Write the table in smaller batches, as pyarrow's `write_table(table, max_chunksize=1_000_000)` does.",
  );
}

interface Message {
  /** 0 for the end marker. */
  readonly type: number;
  readonly end: number;
  readonly columns: readonly number[];
}

/** Checks the message at `start`. Gives nothing if it runs past `limit`. */
async function checkMessage(
  handle: FileHandle,
  start: number,
  limit: number,
  columns: readonly number[],
): Promise<Message | undefined> {
  if (start + 8 > limit) return undefined;
  const prefix = await bytesAt(handle, start, 8);
  if (isLegacyArrow(prefix)) throw new Unsupported(`it is ${LEGACY_ARROW}.`);
  demand(prefix.readInt32LE(0) === -1);
  const length = prefix.readInt32LE(4);
  const body = start + 8 + length;
  if (length === 0) return { type: 0, end: body, columns };
  if (body > limit) return undefined;
  const data = new Metadata(await bytesAt(handle, start + 8, length));
  const message = data.follow(0);
  const [type, header, bodyLength] = [
    data.scalar(message, 1, 1),
    data.child(message, 2),
    data.scalar(message, 3, 8),
  ];
  demand(type >= SCHEMA && type <= RECORD_BATCH && (type === SCHEMA ? bodyLength === 0 : bodyLength >= 0));
  data.keyValues(message, 4);
  if (type === DICTIONARY_BATCH) checkBatch(data, data.child(header, 1), bodyLength, [1]);
  if (type === RECORD_BATCH) checkBatch(data, header, bodyLength, columns);
  if (body + bodyLength > limit) return undefined;
  if (type !== SCHEMA) {
    await checkSize(handle, data, type === RECORD_BATCH ? header : data.child(header, 1), body, bodyLength);
  }
  return { type, end: body + bodyLength, columns: type === SCHEMA ? checkSchema(data, header) : columns };
}

/** Gives the end of the stream's last whole message, and whether that is the end marker. */
export async function checkStream(
  handle: FileHandle,
  start: number,
  size: number,
): Promise<{ end: number; whole: boolean }> {
  let columns: readonly number[] = [];
  for (let end = start; ;) {
    const message = await checkMessage(handle, end, size, columns);
    if (!message) return { end, whole: false };
    if (end === start && message.type !== SCHEMA) throw new Error('it does not start with its schema');
    demand(end === start || message.type !== SCHEMA);
    ({ end, columns } = message);
    if (message.type === 0) return { end, whole: true };
  }
}

/** Gives false if the file lacks its end. */
export async function checkFile(handle: FileHandle, size: number): Promise<boolean> {
  const tail = await bytesAt(handle, Math.max(0, size - 10), 10);
  if (size < 18 || tail.toString('latin1', 4) !== 'ARROW1') return false;
  const footerAt = size - 10 - tail.readInt32LE(0);
  const data = new Metadata(await bytesAt(handle, footerAt, tail.readInt32LE(0)));
  const footer = data.follow(0);
  const columns = checkSchema(data, data.child(footer, 1));
  data.keyValues(footer, 4);
  const blocksOf = (slot: number, type: number): { start: number; type: number }[] =>
    data.items(footer, slot, 24).map((at) => ({ start: data.int(at, 8), type }));
  const blocks = [...blocksOf(2, DICTIONARY_BATCH), ...blocksOf(3, RECORD_BATCH)].sort(
    (a, b) => a.start - b.start,
  );
  for (const [i, { start, type }] of blocks.entries()) {
    const next = blocks[i + 1]?.start ?? footerAt;
    const message = await checkMessage(handle, start, Math.min(next, footerAt), columns);
    // A hole is a batch that the footer has lost.
    demand(message?.type === type && next - message.end <= MAX_PADDING);
  }
  return true;
}

/** Refuses a frame that claims more memory than its bytes could fill: at most 128 KB for every 4. */
export function checkZstdFrame(frame: Uint8Array): void {
  const bytes = Buffer.from(frame.buffer, frame.byteOffset, frame.length);
  const damaged = (): Error => new Error('its zstd data is damaged');
  if (bytes.length < 9 || bytes.readUInt32LE(0) !== 0xfd2fb528 || bytes[4] & 3) throw damaged();
  const singleSegment = (bytes[4] >> 5) & 1;
  if (!singleSegment && 2 ** (10 + (bytes[5] >> 3)) > MAX_ZSTD_WINDOW) throw damaged();
  const width = bytes[4] >> 6 ? 1 << (bytes[4] >> 6) : singleSegment;
  const size = bytes
    .subarray(6 - singleSegment, 6 - singleSegment + width)
    .reduceRight((n, byte) => 256 * n + byte, 0);
  if (size > bytes.length * 2 ** 15) throw damaged();
}
