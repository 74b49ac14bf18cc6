import { closeSync, existsSync, mkdirSync, openSync, readSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Gallery } from '../report/figures/figure.js';
import { OPENING } from '../report/page/page.js';
import { InputError, UsageError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { writeUnflushed } from '../support/files.js';

export interface ReportFiles {
  /** An `.html` file. An earlier report there is replaced. */
  readonly out?: string;
  /** A folder for each figure's SVG and CSV. */
  readonly figures?: string;
}

export interface ReportResult {
  readonly path: string;
  /** The files written to the folder `figures`. */
  readonly figures: string[];
  /** A line for each thing that the page marks as having no result. */
  readonly failures: string[];
  /** What a reader must know to trust the page, which says it too. */
  readonly notes: string[];
}

function openingOf(path: string): string {
  const bytes = Buffer.alloc(OPENING.length);
  const fd = openSync(path, 'r');
  try {
    return bytes.toString('utf8', 0, readSync(fd, bytes));
  } finally {
    closeSync(fd);
  }
}

/** The page's path. It is checked before the replays, which may be long. */
export function prepareFiles({ out, figures }: ReportFiles, name: string): string {
  const path = out ?? join('reports', `${name.slice(0, 120) || 'report'}.html`);
  if (!/\.html?$/i.test(path)) throw new UsageError(`A report is an .html file, not ${path}.`);
  if (existsSync(path) && !['', OPENING].includes(onFile('write', path, () => openingOf(path)))) {
    throw new InputError(`${path} exists and is not a report. Remove it, or give another --out.`);
  }
  for (const folder of [dirname(path), figures ?? []].flat()) {
    onFile('write', folder, () => mkdirSync(folder, { recursive: true }));
  }
  return path;
}

function written(path: string, text: string): string {
  writeUnflushed(path, text);
  return path;
}

/** Returns the paths of the figures' files. */
export function writeFiles(
  path: string,
  page: string,
  gallery: Gallery,
  folder: string | undefined,
): string[] {
  writeUnflushed(path, page);
  if (folder === undefined) return [];
  return gallery.figures.flatMap(({ name, svg, csv }) => [
    written(join(folder, `${name}.svg`), `${svg}\n`),
    written(join(folder, `${name}.csv`), csv),
  ]);
}
