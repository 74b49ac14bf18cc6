import {
  existsSync,
  readFileSync,
  readdirSync,
  realpathSync,
  renameSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import type { EventFile } from './arrow-writer.js';
import { TraceBuilder } from './builder.js';
import { Digest } from './digest.js';
import type { EventBatch, Trace, TraceSink } from './events.js';
import { FORMAT, MANIFEST_FILE, SITES_FILE, SYMBOLS_FILE, VERSIONS } from './manifest.js';
import {
  isTraceFile,
  manifestText,
  readManifest,
  threadFile,
  type FileRecord,
  type Origin,
} from './manifest.js';
import { Staging } from './staging.js';
import { openFolder } from './stored.js';
import { loadZstd, type Zstd } from './zstd.js';

export interface WriteOptions {
  /** Whether a different trace in the folder may be replaced. */
  readonly replace?: boolean;
}

class FolderBuilder extends TraceBuilder {
  private readonly files: EventFile[] = [];
  private readonly digest = new Digest();

  /** `shown` stands for the folder in messages. */
  constructor(
    private readonly folder: string,
    private readonly shown: string,
    private readonly arrow: typeof import('./arrow-writer.js'),
    private readonly zstd: Zstd,
  ) {
    super();
  }

  /** Completes the files, and gives the trace's digest. */
  finish(origin: Origin): string {
    const counts = this.close();
    const digest = this.digest.finish(counts.threads, this.sites.list, this.symbols.list);
    const writeNames = (file: string, names: readonly string[]): FileRecord =>
      new this.arrow.NameFile(join(this.folder, file), this.zstd, names).close();
    const files: Record<string, FileRecord> = {
      [SITES_FILE]: writeNames(SITES_FILE, this.sites.list),
      [SYMBOLS_FILE]: writeNames(SYMBOLS_FILE, this.symbols.list),
    };
    for (let t = 0; t < counts.threads; t++) files[threadFile(t)] = this.fileOf(t).close();
    const version = this.hasOrder ? VERSIONS.ordered : VERSIONS.plain;
    const manifest = manifestText({ version, origin, digest, counts, files, warnings: this.warnings });
    writeFileSync(join(this.folder, MANIFEST_FILE), manifest, { flush: true });
    return digest;
  }

  protected keep(thread: number, batch: EventBatch): void {
    this.digest.add(thread, batch);
    onFile('write', this.shown, () => this.fileOf(thread).add(batch));
  }

  private fileOf(thread: number): EventFile {
    return (this.files[thread] ??= new this.arrow.EventFile(
      join(this.folder, threadFile(thread)),
      this.zstd,
    ));
  }
}

/** Refuses a place that holds anything but a trace, whole or damaged. */
function requireTraceOrNothing(folder: string): void {
  const place = resolve(folder);
  if (!existsSync(place)) return;
  const advice = 'Choose another folder with --out.';
  // The new folder takes the old one's place, which would leave the user's shell in a deleted one.
  if (realpathSync(place) === process.cwd()) {
    throw new InputError(`A trace cannot take the place of the working directory. ${advice}`);
  }
  if (!statSync(folder).isDirectory()) throw new InputError(`${folder} is a file. ${advice}`);
  const names = readdirSync(folder);
  if (names.length === 0) return;
  const manifest = join(folder, MANIFEST_FILE);
  const isTrace =
    (names.includes(SITES_FILE) && names.includes(threadFile(0))) ||
    (names.includes(MANIFEST_FILE) && readFileSync(manifest, 'utf8').includes(`"format": "${FORMAT}"`));
  if (!isTrace) throw new InputError(`${folder} is not a trace, and is never replaced. ${advice}`);
}

async function openIfIntact(folder: string): Promise<Trace | undefined> {
  try {
    return await openFolder(folder);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The same events may come with other warnings, and those of the latest recording stand. */
function renewWarnings(staging: Staging, folder: string): void {
  const [old, fresh] = [folder, staging.path].map(readManifest);
  if (isDeepStrictEqual(old.warnings, fresh.warnings)) return;
  const staged = join(staging.path, MANIFEST_FILE);
  writeFileSync(staged, manifestText({ ...fresh, files: old.files }), { flush: true });
  renameSync(staged, join(folder, MANIFEST_FILE));
}

async function publish(staging: Staging, folder: string, digest: string, replace: boolean): Promise<void> {
  if (onFile('write', folder, () => staging.publish())) return;
  const old = await openIfIntact(folder);
  onFile('write', folder, () => {
    if (old?.digest === digest) {
      renewWarnings(staging, folder);
      // It becomes the newest trace, as a fresh copy would.
      const now = new Date();
      return utimesSync(join(folder, MANIFEST_FILE), now, now);
    }
    requireTraceOrNothing(folder);
    const foreign = readdirSync(folder).find((name) => !isTraceFile(name));
    if (foreign !== undefined) {
      throw new InputError(
        `${folder} holds another trace, and ${foreign}, which replacing it would delete. ` +
          'Move that away and add --force, or choose another folder with --out.',
      );
    }
    if (!replace) {
      throw new InputError(
        `${folder} already holds a ${old ? 'different trace' : 'trace that cannot be opened'}. ` +
          'Replace it with --force, or choose another folder with --out.',
      );
    }
    staging.replace();
  });
}

/** Streams what `fill` adds into a trace's folder, which appears whole or not at all. */
export async function writeTrace(
  folder: string,
  origin: Origin,
  fill: (sink: TraceSink) => Promise<void>,
  { replace = false }: WriteOptions = {},
): Promise<Trace> {
  onFile('write', folder, () => requireTraceOrNothing(folder));
  const [arrow, zstd] = await Promise.all([import('./arrow-writer.js'), loadZstd()]);
  const staging = onFile('write', folder, () => new Staging(folder));
  try {
    const builder = new FolderBuilder(staging.path, folder, arrow, zstd);
    await fill(builder);
    const digest = onFile('write', folder, () => builder.finish(origin));
    await publish(staging, folder, digest, replace);
  } finally {
    staging.discard();
  }
  return openFolder(folder);
}
