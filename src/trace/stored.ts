import { basename, join, resolve } from 'node:path';
import { StoredFile } from './arrow-reader.js';
import { ELIDE, spelledOp, type EventBatch, type Trace } from './events.js';
import { SITES_FILE, SYMBOLS_FILE, VERSIONS, damaged, readManifest, threadFile } from './manifest.js';
import { MalformedEvent, ThreadChecker } from './well-formed.js';
import { loadZstd } from './zstd.js';

/** A checksum shows that a file is as it was written, and not that whoever wrote it kept the rules. */
function* checked(batches: Iterable<EventBatch>, thread: number, path: string): Generator<EventBatch> {
  const checker = new ThreadChecker(thread);
  try {
    for (const batch of batches) {
      const { length, op, address, size, gap } = batch;
      for (let i = 0; i < length; i++) {
        checker.check(spelledOp(batch, i), address[2 * i], address[2 * i + 1], size[i], gap[i]);
        if (op[i] >= ELIDE) checker.refuse(`${op[i]} is not the code of a stored op`);
      }
      yield batch;
    }
    checker.end();
  } catch (error) {
    if (!(error instanceof MalformedEvent)) throw error;
    throw damaged(path, `breaks a rule in row ${error.event}: ${error.reason}`);
  }
}

/** Opens a trace's folder, and checks every file of it against the manifest. */
export async function openFolder(folder: string): Promise<Trace> {
  const { version, digest, counts, files, warnings = [] } = readManifest(folder);
  const zstd = await loadZstd();
  const path = resolve(folder);
  const open = (name: string): StoredFile => new StoredFile(join(path, name), files[name], zstd);
  const threads = Array.from({ length: counts.threads }, (_, thread) => open(threadFile(thread)));
  const passed = new Set<number>();
  function* eventsOf(thread: number): Generator<EventBatch> {
    const batches = threads[thread].events();
    if (version === VERSIONS.plain || passed.has(thread)) return yield* batches;
    yield* checked(batches, thread, join(path, threadFile(thread)));
    passed.add(thread);
  }
  return {
    name: basename(path),
    path,
    digest,
    counts,
    sites: open(SITES_FILE).names(),
    symbols: open(SYMBOLS_FILE).names(),
    warnings,
    batches: (thread) => ({ [Symbol.iterator]: () => eventsOf(thread) }),
  };
}
