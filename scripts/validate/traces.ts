// The traces of the sources, recorded or imported once and kept as Arrow for the workers.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../dist/support/errors.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/support/model-version.js';
import type { Trace } from '../../dist/trace/events.js';
import { MANIFEST_FILE } from '../../dist/trace/manifest.js';
import { openTrace } from '../../dist/trace/open.js';
import { PROGRAMS, recordArguments, type Source, THREADS } from './sources.js';

const DIST = fileURLToPath(new URL('../../dist', import.meta.url));

export type Opened = Pick<Trace, 'path' | 'digest' | 'counts'>;

/** How the folder has a program. */
interface Place {
  readonly kind: 'program' | 'trace' | 'csv';
  readonly path: string;
}

/** Its message is the trace's name. */
export class NeedsTrace extends Error {}

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
const digestOf = (file: string): string => createHash('sha256').update(readFileSync(file)).digest('hex');

function find(folder: string, { name, program }: Source): Place | undefined {
  const places: Place[] = [
    { kind: 'program', path: join(folder, program?.command.split(' ')[0] ?? name) },
    { kind: 'trace', path: join(folder, name) },
    { kind: 'csv', path: join(folder, `${name}.csv.gz`) },
    { kind: 'csv', path: join(folder, `${name}.csv`) },
  ];
  return places.find(({ kind, path }) =>
    kind === 'trace' ? existsSync(join(path, MANIFEST_FILE)) : isFile(path),
  );
}

export class Traces {
  readonly cache: string;
  readonly folder: string | undefined;
  readonly #places = new Map<string, Place>();
  readonly #version = ['record', 'support', 'trace', 'workloads'].map((part) =>
    modelVersion(join(DIST, part)),
  );
  readonly #opened = new Map<string, Promise<Opened>>();
  #last: Promise<unknown> = Promise.resolve();

  constructor(cache: string, folder?: string) {
    this.cache = cache;
    this.folder = folder;
    if (folder === undefined) return;
    for (const source of PROGRAMS) {
      const place = find(folder, source);
      if (place) this.#places.set(source.name, place);
    }
    if (this.#places.size === 0)
      throw new InputError(
        `${folder} has no program or trace that a row needs. docs/model/validation.md lists them.`,
      );
  }

  has(source: Source): boolean {
    // A trace is of one number of threads.
    return this.canRun(source) || (this.#places.has(source.name) && source.threads === THREADS);
  }

  /** Whether there is something to run, and not just a trace of unknown inputs. */
  canRun(source: Source): boolean {
    return !source.program || this.#places.get(source.name)?.kind === 'program';
  }

  /** A descriptor of what the source reads as its standard input. The caller closes it. */
  inputOf({ name, program }: Source): number {
    const file = program?.input ? join(this.folder as string, program.input) : '/dev/null';
    if (!existsSync(file)) throw new InputError(`${name} reads ${file}, which is missing.`);
    return openSync(file, 'r');
  }

  /** The path and digest of a source's trace. One is made at a time. */
  async open(source: Source): Promise<Opened> {
    if (!this.has(source)) throw new NeedsTrace(source.name);
    const key = JSON.stringify(source);
    const known = this.#opened.get(key);
    if (known) return known;
    const opened = this.#last.then(() => this.#open(source));
    this.#opened.set(key, opened);
    // One trace's error must not fail those that follow it.
    this.#last = opened.catch(() => {});
    return opened;
  }

  async #open(source: Source): Promise<Opened> {
    const { path, digest, counts } = await openTrace(await this.#pathOf(source));
    // A program's main thread may only start the others.
    const spare = source.program ? 1 : 0;
    if (counts.threads < source.threads || counts.threads > source.threads + spare)
      throw new InputError(
        `${source.name} has ${counts.threads} threads, and the rows need ${source.threads}.`,
      );
    return { path, digest, counts };
  }

  async #pathOf(source: Source): Promise<string> {
    const place = source.program && this.#places.get(source.name);
    if (place?.kind === 'trace') return place.path;
    if (place?.kind === 'csv') return this.#made(source, place.path, 'import', [place.path]);
    return this.#made(source, place?.path ?? source.file, 'record', recordArguments(source));
  }

  /** Runs the command, unless it has run on the same `file` before. */
  async #made(source: Source, file: string | undefined, command: string, args: string[]): Promise<string> {
    const key = sha256(JSON.stringify([this.#version, file && digestOf(file), args]));
    const out = join(this.cache, 'traces', `${source.name}-${key.slice(0, 16)}`);
    if (existsSync(join(out, MANIFEST_FILE))) return out;
    const input = this.inputOf(command === 'record' ? source : { ...source, program: undefined });
    const child = spawn(process.execPath, [join(DIST, 'cli/main.js'), command, '--out', out, ...args], {
      cwd: this.folder,
      stdio: [input, 'ignore', 'pipe'],
    });
    closeSync(input);
    const [errors, [status]] = await Promise.all([
      text(child.stderr as NodeJS.ReadableStream),
      once(child, 'close'),
    ]);
    if (status !== 0) throw new InputError(`${source.name}: ${errors.trim()}`);
    return out;
  }
}
