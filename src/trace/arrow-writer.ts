import { appendFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { MetadataVersion } from 'apache-arrow/enum';
import { CompressionType } from 'apache-arrow/fb/compression-type';
import { FileBlock, Footer } from 'apache-arrow/ipc/metadata/file';
import {
  BodyCompression,
  BufferRegion,
  FieldNode,
  Message,
  RecordBatch,
} from 'apache-arrow/ipc/metadata/message';
import { Field, Schema } from 'apache-arrow/schema';
import { Uint16, Uint32, Uint64, Uint8, Utf8 } from 'apache-arrow/type';
import { COLUMNS, bytesOf } from './batch.js';
import type { EventBatch } from './events.js';
import { crcText, type FileRecord } from './manifest.js';
import { ZSTD_LEVEL, type Zstd } from './zstd.js';

// Files are framed here, from apache-arrow's metadata encoders: its own writer puts the wrong length
// before a compressed buffer, so that no other reader accepts the file.

const TYPES = {
  op: Uint8,
  address: Uint64,
  size: Uint16,
  gap: Uint32,
  site: Uint32,
  symbol: Uint32,
  order: Uint32,
};
const EVENT_SCHEMA = new Schema(COLUMNS.map((name) => new Field(name, new TYPES[name](), false)));
const NAME_SCHEMA = new Schema([new Field('id', new Uint32(), false), new Field('name', new Utf8(), false)]);

const MAGIC = Buffer.from('ARROW1');
const CONTINUATION = -1;
const NAMES_PER_BATCH = 16_384;
const NO_NULLS = new Uint8Array(0);

function words(...values: number[]): Uint8Array {
  return bytesOf(Int32Array.from(values));
}

function padded(...parts: Uint8Array[]): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([...parts, new Uint8Array(-length & 7)]);
}

function framed(message: Message): Buffer {
  const metadata = padded(Message.encode(message));
  return Buffer.concat([words(CONTINUATION, metadata.length), metadata]);
}

/** An Arrow IPC file with zstd buffers and no nulls, written a batch at a time. */
class ArrowFile {
  private readonly blocks: FileBlock[] = [];
  private rows = 0;
  private bytes = 0;
  private crc = 0;

  constructor(
    private readonly path: string,
    private readonly schema: Schema,
    private readonly zstd: Zstd,
  ) {
    this.write([padded(MAGIC), framed(Message.from(schema))]);
  }

  close(): FileRecord {
    const footer = Footer.encode(new Footer(this.schema, MetadataVersion.V5, this.blocks, []));
    this.write([words(CONTINUATION, 0), footer, words(footer.length), MAGIC], true);
    return { rows: this.rows, bytes: this.bytes, crc32: crcText(this.crc) };
  }

  protected append(rows: number, buffers: readonly ArrayBufferView[]): void {
    const body: Uint8Array[] = [];
    let bodyLength = 0;
    const regions = buffers.map((buffer) => {
      if (buffer.byteLength === 0) return new BufferRegion(bodyLength, 0);
      const packed = this.zstd.compress(bytesOf(buffer), ZSTD_LEVEL);
      const region = new BufferRegion(bodyLength, 8 + packed.length);
      const stored = padded(words(buffer.byteLength, 0), packed);
      body.push(stored);
      bodyLength += stored.length;
      return region;
    });
    const nodes = this.schema.fields.map(() => new FieldNode(rows, 0));
    const header = new RecordBatch(rows, nodes, regions, new BodyCompression(CompressionType.ZSTD));
    const metadata = framed(Message.from(header, bodyLength));
    this.blocks.push(new FileBlock(metadata.length, bodyLength, this.bytes));
    this.rows += rows;
    this.write([metadata, ...body]);
  }

  private write(parts: readonly Uint8Array[], flush = false): void {
    const bytes = Buffer.concat(parts);
    appendFileSync(this.path, bytes, { flush });
    this.bytes += bytes.length;
    this.crc = crc32(bytes, this.crc);
  }
}

export class EventFile extends ArrowFile {
  constructor(path: string, zstd: Zstd) {
    super(path, EVENT_SCHEMA, zstd);
  }

  add(batch: EventBatch): void {
    this.append(
      batch.length,
      COLUMNS.flatMap((column) => [NO_NULLS, batch[column]]),
    );
  }
}

function utf8Column(names: readonly string[]): [offsets: Int32Array, text: Buffer] {
  const offsets = new Int32Array(names.length + 1);
  names.forEach((name, i) => (offsets[i + 1] = offsets[i] + Buffer.byteLength(name)));
  const text = Buffer.alloc(offsets[names.length]);
  names.forEach((name, i) => text.write(name, offsets[i]));
  return [offsets, text];
}

export class NameFile extends ArrowFile {
  constructor(path: string, zstd: Zstd, names: readonly string[]) {
    super(path, NAME_SCHEMA, zstd);
    for (let first = 0; first < names.length; first += NAMES_PER_BATCH) {
      const batch = names.slice(first, first + NAMES_PER_BATCH);
      const ids = new Uint32Array(batch.length).map((_, i) => first + i);
      this.append(batch.length, [NO_NULLS, ids, NO_NULLS, ...utf8Column(batch)]);
    }
  }
}
