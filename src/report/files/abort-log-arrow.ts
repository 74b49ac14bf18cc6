import {
  Bool,
  Field,
  Int64,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
  Utf8,
  util,
  vectorFromArray,
} from 'apache-arrow';
import type { AbortRow } from '../../analysis/attribution/abort-log.js';
import { LOG_TYPES, type LogEncoder } from '../text/abort-log.js';

const TYPES = { integer: Int64, text: Utf8, boolean: Bool };

export function arrowLog(write: (bytes: Uint8Array) => void): LogEncoder {
  // The stock writer queues its output for an asynchronous reader, which a replay never yields to.
  class Writer extends RecordBatchFileWriter {
    protected override _write(chunk: Uint8Array): this {
      const bytes = util.toUint8Array(chunk);
      write(bytes);
      this._position += bytes.byteLength;
      return this;
    }
  }
  const fields = Object.entries(LOG_TYPES).map(([name, type]) => new Field(name, new TYPES[type](), true));
  const schema = new Schema(fields);
  const writer = new Writer();
  writer.reset(undefined, schema);
  return {
    add(rows) {
      const children = fields.map(({ name, type }) => {
        const cells = rows.map((row) => row[name as keyof AbortRow]);
        return vectorFromArray(
          cells.map((cell) => (typeof cell === 'number' ? BigInt(cell) : cell)),
          type,
        ).data[0];
      });
      writer.write(
        new RecordBatch(schema, makeData({ type: new Struct(fields), length: rows.length, children })),
      );
    },
    end: () => void writer.finish(),
  };
}
