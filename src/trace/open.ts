import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { UsageError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import type { Trace } from './events.js';
import { traceNameOf } from './import/file-names.js';
import type { ImportOptions } from './import/rows.js';
import { locate } from './locate.js';
import { openFolder } from './stored.js';

/** Plain CSV up to this size is kept in memory. */
const SMALL_FILE_BYTES = 16 << 20;

export type OpenOptions = ImportOptions;

async function openFiles(files: readonly string[], small: boolean, options: OpenOptions): Promise<Trace> {
  const [{ importFiles }, { MemoryTrace }] = await Promise.all([
    import('./import/file.js'),
    import('./memory.js'),
  ]);
  const shelf = small ? undefined : await (await import('./spill.js')).diskShelf();
  const builder = new MemoryTrace(traceNameOf(files), shelf);
  await importFiles(files, builder, options);
  return builder.finish();
}

/**
 * Opens a folder, a name in traces/, a file that import reads or a list of them, `-` for standard input, or else the
 * newest trace in traces/.
 */
export async function openTrace(
  reference?: string | readonly string[],
  options: OpenOptions = {},
): Promise<Trace> {
  if (typeof reference === 'object') {
    if (
      !Array.isArray(reference) ||
      reference.length === 0 ||
      reference.some((path) => typeof path !== 'string')
    ) {
      throw new UsageError('openTrace() takes a path or a name, or a list of one or more paths.');
    }
    return reference.length === 1 ? openTrace(reference[0], options) : openFiles(reference, false, options);
  }
  if (reference === '-') return openFiles([reference], false, options);
  const place = locate(reference);
  const stats = onFile('read', place, () => statSync(place));
  if (stats.isDirectory()) return openFolder(place);
  // A pipe has no size, and cannot be opened again.
  if (!stats.isFile()) return openFiles([place], false, options);
  const small = stats.size <= SMALL_FILE_BYTES && /\.csv$/i.test(place);
  const trace = await openFiles([place], small, options);
  // Another thread would have the path alone, and not the options that it was read with.
  const isPlain = Object.values(options).every((value) => !value || typeof value === 'function');
  return isPlain ? { ...trace, path: resolve(place) } : trace;
}

/** For a caller whose results show the trace's warnings: `note` hears only what the importer says besides. */
export async function openForResults(reference: string | undefined, options: OpenOptions): Promise<Trace> {
  const notes: string[] = [];
  const trace = await openTrace(reference, { ...options, note: (text) => notes.push(text) });
  // A note starts with the file's path, and a warning with its bare name.
  const isWarning = (text: string): boolean => (trace.warnings ?? []).some((each) => text.endsWith(each));
  for (const text of notes) if (!isWarning(text)) options.note?.(text);
  return trace;
}
