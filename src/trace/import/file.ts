import { open, type FileHandle } from 'node:fs/promises';
import { basename } from 'node:path';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '../../support/errors.js';
import type { Progress } from '../../support/progress.js';
import type { TraceSink } from '../events.js';
import { codeOf, fileError } from '../file-errors.js';
import { EventRows } from './event-rows.js';
import type { RowSink } from './rows.js';

export interface ImportOptions {
  readonly progress?: Progress;
  /** Told what was assumed or left out. */
  readonly note?: (text: string) => void;
}

const CHUNK_BYTES = 1 << 16;
const GZIP = Buffer.from([0x1f, 0x8b]);
const ARROW_FILE = Buffer.from('ARROW1');
const ARROW_STREAM = Buffer.from([0xff, 0xff, 0xff, 0xff]);

/** The name of the trace in a file: `runs/yada.csv.gz` holds `yada`. */
export function traceNameOf(file: string): string {
  const name = basename(file).replace(/(\.(csv|txt|arrows?|ipc|feather))?(\.gz)?$/i, '');
  return /^\.*$/.test(name) ? 'imported' : name;
}

async function nextChunk(handle: FileHandle): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, null);
  return buffer.subarray(0, bytesRead);
}

/** Tells the kind of file by its first bytes, whatever its name. */
async function readTable(
  file: string,
  handle: FileHandle,
  rows: RowSink,
  progress?: Progress,
): Promise<void> {
  const first = await nextChunk(handle);
  const startsWith = (magic: Buffer): boolean => first.subarray(0, magic.length).equals(magic);
  if (startsWith(ARROW_FILE) || startsWith(ARROW_STREAM)) {
    const { readArrow } = await import('./arrow.js');
    return readArrow(file, handle, startsWith(ARROW_FILE) ? 'file' : 'stream', rows, progress);
  }

  const { size } = await handle.stat();
  async function* chunks(): AsyncGenerator<Buffer> {
    let done = 0;
    for (let chunk = first; chunk.length > 0; chunk = await nextChunk(handle)) {
      yield chunk;
      done += chunk.length;
      if (size > 0) progress?.(done / size);
    }
  }
  const { readCsv } = await import('./csv.js');
  // A failure in this pipeline reaches whoever reads its last stream.
  return readCsv(file, startsWith(GZIP) ? pipeline(chunks(), createGunzip(), () => {}) : chunks(), rows);
}

/** Adds the events of a CSV file, gzipped or not, or of an Arrow table. */
export async function importFile(file: string, sink: TraceSink, options: ImportOptions = {}): Promise<void> {
  const rows = new EventRows(file, sink);
  let handle: FileHandle | undefined;
  try {
    handle = await open(file);
    await readTable(file, handle, rows, options.progress);
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') throw new InputError(`${file}: the gzip data is cut short.`);
    if (codeOf(error).startsWith('Z_')) throw new InputError(`${file}: the gzip data is damaged.`);
    throw fileError('read', file, error);
  } finally {
    await handle?.close();
  }
  for (const note of rows.finish()) options.note?.(note);
}
