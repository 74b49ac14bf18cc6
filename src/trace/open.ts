import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError, UsageError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { suggest } from '../support/suggest.js';
import type { Trace } from './events.js';
import { traceNameOf } from './import/file-names.js';
import type { ImportOptions } from './import/rows.js';
import { MANIFEST_FILE } from './manifest.js';
import { openFolder } from './stored.js';

/** Where traces go, under the working directory. */
export const TRACES_FOLDER = 'traces';
/** Plain CSV up to this size is kept in memory. */
const SMALL_FILE_BYTES = 16 << 20;

export type OpenOptions = ImportOptions;

function isTrace(folder: string): boolean {
  return existsSync(join(folder, MANIFEST_FILE));
}

/** The names of the traces in traces/, newest first. */
function listTraces(): string[] {
  if (!existsSync(TRACES_FOLDER)) return [];
  return onFile('read', TRACES_FOLDER, () =>
    readdirSync(TRACES_FOLDER)
      .filter((name) => !name.startsWith('.') && isTrace(join(TRACES_FOLDER, name)))
      .map((name) => ({ name, time: statSync(join(TRACES_FOLDER, name, MANIFEST_FILE)).mtimeMs }))
      .sort((a, b) => b.time - a.time || (a.name < b.name ? -1 : 1))
      .map(({ name }) => name),
  );
}

function locate(reference: string | undefined): string {
  if (reference === undefined) {
    const [newest] = listTraces();
    if (newest !== undefined) return join(TRACES_FOLDER, newest);
    throw new InputError(
      `There is no trace in ${TRACES_FOLDER}/. Make one with \`trace record\` or \`trace import FILE\`.`,
    );
  }
  if (reference === '') throw new InputError('The name of the trace is empty.');
  // A program named like its trace, such as ./bank beside traces/bank, must not hide the trace.
  const named = /[\\/]|^\.\.?$/.test(reference) ? [] : [join(TRACES_FOLDER, reference)];
  const places = [reference, ...named];
  const found = places.find(isTrace) ?? places.find((place) => existsSync(place));
  if (found !== undefined) return found;
  const known = named.length > 0 ? listTraces() : [];
  const hint = known.length > 0 ? ` ${suggest(reference, known)}` : '';
  throw new InputError(`There is no trace or file "${reference}".${hint}`);
}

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
