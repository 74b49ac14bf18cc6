import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { InputError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import type { TraceCounts } from './events.js';

export const FORMAT = 'htm-trace';
/** A trace is stored in the lowest version that has its ops, so that as many releases as possible open it. */
export const VERSIONS = { plain: 1, ordered: 2 } as const;
const FORMAT_VERSION = VERSIONS.ordered;
export const MANIFEST_FILE = 'manifest.json';
export const SITES_FILE = 'sites.arrow';
export const SYMBOLS_FILE = 'symbols.arrow';

export function threadFile(thread: number): string {
  return `thread-${String(thread).padStart(3, '0')}.arrow`;
}

export function isTraceFile(name: string): boolean {
  return [MANIFEST_FILE, SITES_FILE, SYMBOLS_FILE].includes(name) || /^thread-\d{3}\.arrow$/.test(name);
}

/** Plain JSON on how a trace was recorded. */
export type Origin = object;

export interface FileRecord {
  readonly rows: number;
  readonly bytes: number;
  readonly crc32: string;
}

export interface Manifest {
  readonly version: number;
  readonly origin: Origin;
  readonly digest: string;
  readonly counts: TraceCounts;
  readonly files: Readonly<Record<string, FileRecord>>;
  /** Left out if there are none. */
  readonly warnings?: readonly string[];
}

export function crcText(crc: number): string {
  return crc.toString(16).padStart(8, '0');
}

export function damaged(path: string, cause: string): InputError {
  return new InputError(`${path} ${cause}. The trace is damaged: copy, record or import it again.`);
}

export function manifestText({ warnings, ...manifest }: Manifest): string {
  const content = {
    format: FORMAT,
    ...manifest,
    ...(warnings?.length ? { warnings } : {}),
  };
  return `${JSON.stringify({ ...content, crc32: crcText(crc32(JSON.stringify(content))) }, null, 2)}\n`;
}

export function readManifest(folder: string): Manifest {
  const path = join(folder, MANIFEST_FILE);
  if (!existsSync(path)) {
    if (existsSync(join(folder, threadFile(0)))) throw damaged(path, 'is missing');
    throw new InputError(`${folder} is not a trace: it has no ${MANIFEST_FILE}.`);
  }
  const text = onFile('read', path, () => readFileSync(path, 'utf8'));
  let parsed: Record<string, unknown>;
  try {
    parsed = { ...JSON.parse(text) };
  } catch {
    throw damaged(path, 'is not valid JSON');
  }
  const { crc32: stored, ...content } = parsed;
  if (content.format !== FORMAT) throw new InputError(`${path} is not the manifest of a trace.`);
  // Before the checksum, which a later version may compute in another way.
  if (typeof content.version === 'number' && content.version > FORMAT_VERSION) {
    throw new InputError(
      `${path} is in format version ${content.version}, and this release reads up to version ` +
        `${FORMAT_VERSION}. Update htm-trace to open it.`,
    );
  }
  if (stored !== crcText(crc32(JSON.stringify(content)))) throw damaged(path, 'does not match its checksum');
  if (!Object.values(VERSIONS).some((version) => version === content.version)) {
    throw damaged(path, 'names no known format version');
  }
  const { warnings = [] } = content;
  if (!Array.isArray(warnings) || warnings.some((warning) => typeof warning !== 'string')) {
    throw damaged(path, 'has warnings that are not a list of texts');
  }
  return content as unknown as Manifest;
}
