import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { constants, createGunzip } from 'node:zlib';
import { InputError, UsageError } from '../../support/errors.js';
import { codeOf, fileError } from '../../support/file-errors.js';
import type { Progress } from '../../support/progress.js';
import type { TraceSink } from '../events.js';
import { Assembly } from './assembly.js';
import { peek, startsWith, type Bytes } from './bytes.js';
import { givenColumns } from './columns.js';
import { EventRows } from './event-rows.js';
import { STANDARD_INPUT, threadIdsOf } from './file-names.js';
import { SALVAGE_ADVICE, type ImportOptions, type RowSink } from './rows.js';
import { MAGIC_BYTES, refuseUnreadBytes } from './unread.js';

const CHUNK_BYTES = 1 << 16;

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
  refuseUnreadBytes(file, head);

  const layout = startsWith(head, 'ARROW1')
    ? 'file'
    : startsWith(head, '\xff\xff\xff\xff')
      ? 'stream'
      : undefined;
  if (!layout) return (await import('./text-file.js')).readText(file, bytes, rows, options);
  const { readArrow } = await import('./arrow.js');
  const read = (from: FileHandle): Promise<void> => readArrow(file, from, layout, rows, options);
  return handle && !gzipped && (await handle.stat()).isFile() ? read(handle) : spooled(bytes, read);
}

async function readFile(path: string, file: string, rows: RowSink, options: ImportOptions): Promise<void> {
  const piped = path === STANDARD_INPUT;
  if (piped && process.stdin.isTTY)
    throw new UsageError('"-" reads standard input, but nothing is piped into it.');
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
}

/** Adds the events of tables or tracers' texts, gzipped or not, as one trace. `-` is standard input. */
export async function importFiles(
  paths: readonly string[],
  sink: TraceSink,
  options: ImportOptions = {},
): Promise<void> {
  if (paths.indexOf(STANDARD_INPUT) !== paths.lastIndexOf(STANDARD_INPUT)) {
    throw new UsageError('"-" is given twice, but standard input can be read only once.');
  }
  const columns = givenColumns(options.columns);
  const sources = threadIdsOf(paths).map((thread, i) => ({
    file: paths[i] === STANDARD_INPUT ? 'standard input' : paths[i],
    thread,
  }));
  const assembly = new Assembly(sources, sink, options);
  for (const [i, source] of sources.entries()) {
    const progress: Progress = (fraction) => options.progress?.((i + fraction) / paths.length);
    await readFile(paths[i], source.file, new EventRows(source, assembly), { ...options, columns, progress });
  }
  assembly.finish();
}
