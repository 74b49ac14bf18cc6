import { basename, join, resolve } from 'node:path';
import { StoredFile } from './arrow-reader.js';
import { ELIDE, isAccess, LIMITS, spelledOp, type EventBatch, type Trace } from './events.js';
import { SITES_FILE, SYMBOLS_FILE, VERSIONS, damaged, readManifest, threadFile } from './manifest.js';
import { MalformedEvent, ThreadChecker } from './well-formed.js';
import { loadZstd } from './zstd.js';

/** The first event from this one on that is not an access of which `ThreadChecker` would have nothing to say. */
function skipSoundAccesses({ length, op, address, size, gap }: EventBatch, from: number): number {
  let i = from;
  while (i < length && isAccess(op[i]) && size[i] > 0 && gap[i] <= LIMITS.gap && ~address[2 * i + 1] !== 0)
    i++;
  return i;
}

function check(batch: EventBatch, checker: ThreadChecker): void {
  const { length, op, address, size, gap } = batch;
  const before = checker.events;
  for (let i = skipSoundAccesses(batch, 0); i < length; i = skipSoundAccesses(batch, i + 1)) {
    checker.events = before + i;
    checker.check(spelledOp(batch, i), address[2 * i], address[2 * i + 1], size[i], gap[i]);
    if (op[i] >= ELIDE) checker.refuse(`${op[i]} is not the code of a stored op`);
  }
  checker.events = before + length;
}

/** A checksum shows that a file is as it was written, and not that whoever wrote it kept the rules. */
function* checked(batches: Iterable<EventBatch>, thread: number, path: string): Generator<EventBatch> {
  const checker = new ThreadChecker(thread);
  try {
    for (const batch of batches) {
      check(batch, checker);
      yield batch;
    }
    checker.end();
  } catch (error) {
    if (!(error instanceof MalformedEvent)) throw error;
    throw damaged(path, `breaks a rule in row ${error.event}: ${error.reason}`);
  }
}

const opened = new WeakSet<Trace>();

/** The folder that holds exactly this trace. A copy of the object has none, since its events may have been changed. */
export function folderOf(trace: Trace): string | undefined {
  return opened.has(trace) ? trace.path : undefined;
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
  const trace: Trace = {
    name: basename(path),
    path,
    digest,
    counts,
    sites: open(SITES_FILE).names(),
    symbols: open(SYMBOLS_FILE).names(),
    warnings,
    batches: (thread) => ({ [Symbol.iterator]: () => eventsOf(thread) }),
  };
  opened.add(trace);
  return trace;
}
