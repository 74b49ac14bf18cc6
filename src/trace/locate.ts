import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { suggest } from '../support/suggest.js';
import { MANIFEST_FILE } from './manifest.js';

/** Where traces go, under the working directory. */
export const TRACES_FOLDER = 'traces';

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

/** The folder or file that a name or a path stands for; with none, the newest trace. */
export function locate(reference: string | undefined): string {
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
