// What rows replay: built-in workloads, and the STAMP and SPLASH-2 traces of a folder. Both are kept as Arrow for the workers.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../../dist/support/errors.js';
import type { OptionValue } from '../../dist/support/options.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/sweep/model.js';
import type { Trace } from '../../dist/trace/events.js';
import { MANIFEST_FILE } from '../../dist/trace/manifest.js';
import { openTrace } from '../../dist/trace/open.js';

const DIST = fileURLToPath(new URL('../../dist', import.meta.url));
const STAMP_THREADS = 16;

export const STAMP = [
  'bayes',
  'genome',
  'intruder',
  'kmeans-high',
  'kmeans-low',
  'labyrinth',
  'ssca2',
  'vacation-high',
  'vacation-low',
  'yada',
];

/** A folder may lack these. */
export const SPLASH = ['barnes', 'cholesky', 'radiosity', 'raytrace'];

export interface Source {
  readonly name: string;
  /** Whether its trace comes from the folder. */
  readonly inFolder: boolean;
  /** What a mean takes in its place if the folder lacks it. */
  readonly standIn?: Source;
  /** The workload's file, if it is not built in. */
  readonly file?: string;
  readonly threads: number;
  readonly set: Readonly<Record<string, OptionValue>>;
}

export type Opened = Pick<Trace, 'path' | 'digest'>;
type Place = { readonly folder: string } | { readonly file: string };

export const stamp = (name: string): Source => ({ name, inFolder: true, threads: STAMP_THREADS, set: {} });
export const builtIn = (name: string, threads: number, set: Source['set'] = {}): Source => ({
  name,
  inFolder: false,
  threads,
  set,
});

export const [BARNES, CHOLESKY, RADIOSITY] = ['barnes', 'cholesky', 'radiosity'].map(stamp);
export const RAYTRACE: Source = { ...stamp('raytrace'), standIn: builtIn('id-counter', STAMP_THREADS) };

/** Its message is the trace's name. */
export class NeedsTrace extends Error {}

function find(folder: string, name: string): [string, Place][] {
  const places = [join(name, MANIFEST_FILE), `${name}.csv.gz`, `${name}.csv`];
  const found = places.find((place) => existsSync(join(folder, place)));
  if (!found && SPLASH.includes(name)) return [];
  if (!found) throw new InputError(`${folder} has no ${name}.csv.gz, ${name}.csv or imported trace ${name}.`);
  return [[name, found === places[0] ? { folder: join(folder, name) } : { file: join(folder, found) }]];
}

export class Traces {
  readonly cache: string;
  readonly places: ReadonlyMap<string, Place>;
  readonly version: readonly string[];
  readonly #opened = new Map<string, Promise<Opened>>();
  #last: Promise<unknown> = Promise.resolve();

  constructor(cache: string, folder?: string) {
    this.cache = cache;
    this.places = new Map(folder ? [...STAMP, ...SPLASH].flatMap((name) => find(folder, name)) : []);
    this.version = ['record', 'support', 'trace', 'workloads'].map((part) => modelVersion(join(DIST, part)));
  }

  has(source: Source): boolean {
    return !source.inFolder || this.places.has(source.name);
  }

  /** The path and digest of a `stamp(...)` or a `builtIn(...)`. One is made at a time. */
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
    const place = source.inFolder ? await this.#imported(source) : await this.#recorded(source);
    const { path, digest, counts } = await openTrace(place);
    if (counts.threads !== source.threads)
      throw new InputError(
        `${source.name} has ${counts.threads} threads, and the rows need ${source.threads}.`,
      );
    return { path, digest };
  }

  async #imported({ name }: Source): Promise<string> {
    const place = this.places.get(name);
    if (!place) throw new Error(`${name} is not in the folder.`);
    if ('folder' in place) return place.folder;
    const { file } = place;
    return this.#made(name, createHash('sha256').update(readFileSync(file)).digest('hex'), ['import', file]);
  }

  #recorded({ name, file, threads, set }: Source): Promise<string> {
    const options = Object.entries(set).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
    const command = ['record', file ?? name, '--threads', `${threads}`, ...options];
    return this.#made(name, file ? [command, readFileSync(file, 'utf8')] : command, command);
  }

  async #made(name: string, inputs: unknown, command: string[]): Promise<string> {
    const out = join(
      this.cache,
      'traces',
      `${name}-${sha256(JSON.stringify([this.version, inputs])).slice(0, 16)}`,
    );
    if (existsSync(join(out, MANIFEST_FILE))) return out;
    try {
      await promisify(execFile)(process.execPath, [join(DIST, 'cli/main.js'), ...command, '--out', out]);
    } catch (error) {
      throw new InputError((error as { stderr?: string }).stderr?.trim() || messageOf(error));
    }
    return out;
  }
}
