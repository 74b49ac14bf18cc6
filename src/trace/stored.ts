import { basename, join, resolve } from 'node:path';
import { StoredFile } from './arrow-reader.js';
import type { Trace } from './events.js';
import { SITES_FILE, SYMBOLS_FILE, readManifest, threadFile } from './manifest.js';
import { loadZstd } from './zstd.js';

/** Opens a trace's folder, and checks every file of it against the manifest. */
export async function openFolder(folder: string): Promise<Trace> {
  const { digest, counts, files, warnings = [] } = readManifest(folder);
  const zstd = await loadZstd();
  const path = resolve(folder);
  const open = (name: string): StoredFile => new StoredFile(join(path, name), files[name], zstd);
  const threads = Array.from({ length: counts.threads }, (_, thread) => open(threadFile(thread)));
  return {
    name: basename(path),
    path,
    digest,
    counts,
    sites: open(SITES_FILE).names(),
    symbols: open(SYMBOLS_FILE).names(),
    warnings,
    batches: (thread) => ({ [Symbol.iterator]: () => threads[thread].events() }),
  };
}
