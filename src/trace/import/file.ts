import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { InputError, UsageError } from '../../support/errors.js';
import { codeOf, fileError } from '../../support/file-errors.js';
import type { Progress } from '../../support/progress.js';
import type { TraceSink } from '../events.js';
import { peek, startsWith, type Bytes } from './bytes.js';
import { EventRows } from './event-rows.js';
import { SALVAGE_ADVICE, type ImportOptions, type RowSink } from './rows.js';

const CHUNK_BYTES = 1 << 16;
const MAGIC_BYTES = 8;
const STANDARD_INPUT = '-';
/** What people may try, by its first bytes. */
const UNREAD = [
  ['PK\x03\x04', 'a zip archive or a workbook. Unpack it, or save it as CSV'],
  ['\xd0\xcf\x11\xe0', 'a workbook. Save it as CSV'],
  ['PAR1', 'Parquet. Save it as Arrow (IPC) or CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd. Pipe `zstd -dc` into `trace import -`'],
  ['\xfd7zXZ', 'compressed with xz. Pipe `xz -dc` into `trace import -`'],
];

/** The name of the trace in a file: `runs/yada.csv.gz` holds `yada`. */
export function traceNameOf(file: string): string {
  if (file === STANDARD_INPUT) return 'stdin';
  const name = basename(file).replace(/(\.(csv|tsv|txt|arrows?|ipc|feather))?(\.gz)?$/i, '');
  return /^\.*$/.test(name) ? 'imported' : name;
}

async function* chunksOf(handle: FileHandle, progress?: Progress): Bytes {
  const { size } = await handle.stat();
  for (let done = 0; ;) {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, null);
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
    done += bytesRead;
    if (size > 0) progress?.(done / size);
  }
}

/** An Arrow table is read twice, so one that arrives as a stream goes to a file that has no name. */
async function spooled(bytes: Bytes, use: (handle: FileHandle) => Promise<void>): Promise<void> {
  const path = join(tmpdir(), `htm-trace-${randomUUID()}`);
  const failed = (error: unknown): never => {
    throw fileError('write', `a temporary file in ${tmpdir()}`, error);
  };
  const handle = await open(path, 'wx+', 0o600).catch(failed);
  try {
    await unlink(path).catch(failed);
    for await (const chunk of bytes) await handle.writeFile(chunk).catch(failed);
    await use(handle);
  } finally {
    await handle.close();
  }
}

/** Tells the kind of file by its first bytes, whatever its name. */
async function readTable(
  file: string,
  handle: FileHandle | undefined,
  rows: RowSink,
  options: ImportOptions,
): Promise<void> {
  let [head, bytes] = await peek(handle ? chunksOf(handle, options.progress) : process.stdin, MAGIC_BYTES);
  const gzipped = startsWith(head, '\x1f\x8b');
  if (gzipped) {
    const gunzip = createGunzip(options.salvage ? { finishFlush: constants.Z_SYNC_FLUSH } : {});
    if (options.salvage)
      rows.warn('read as much of the gzip data as there is, without checking that it is whole.');
    // A failure in this pipeline reaches whoever reads its last stream.
    [head, bytes] = await peek(
      pipeline(bytes, gunzip, () => {}),
      MAGIC_BYTES,
    );
  }
  const unread = UNREAD.find(([magic]) => startsWith(head, magic));
  if (unread) throw new InputError(`${file}: it is ${unread[1]}.`);

  const layout = startsWith(head, 'ARROW1')
    ? 'file'
    : startsWith(head, '\xff\xff\xff\xff')
      ? 'stream'
      : undefined;
  if (!layout) return (await import('./csv.js')).readCsv(file, bytes, rows, options);
  const { readArrow } = await import('./arrow.js');
  const read = (from: FileHandle): Promise<void> => readArrow(file, from, layout, rows, options);
  return handle && !gzipped && (await handle.stat()).isFile() ? read(handle) : spooled(bytes, read);
}

/** Adds the events of a CSV file or an Arrow table, gzipped or not. `-` is standard input. */
export async function importFile(path: string, sink: TraceSink, options: ImportOptions = {}): Promise<void> {
  const piped = path === STANDARD_INPUT;
  if (piped && process.stdin.isTTY)
    throw new UsageError('"-" reads standard input, but nothing is piped into it.');
  const file = piped ? 'standard input' : path;
  const rows = new EventRows(file, sink, options);
  let handle: FileHandle | undefined;
  try {
    if (!piped) handle = await open(path);
    await readTable(file, handle, rows, options);
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR')
      throw new InputError(`${file}: the gzip data is cut short. ${SALVAGE_ADVICE}`);
    if (codeOf(error).startsWith('Z_')) throw new InputError(`${file}: the gzip data is damaged.`);
    throw fileError('read', file, error);
  } finally {
    if (piped) process.stdin.destroy();
    await handle?.close();
  }
  for (const note of rows.finish()) options.note?.(note);
}
