// What rows replay: built-in workloads, and the STAMP traces of a folder. Both are kept as Arrow for the workers.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError } from '../../dist/support/errors.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/sweep/model.js';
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

export const stamp = (name) => ({ name, stamp: true, threads: STAMP_THREADS, set: {} });
export const builtIn = (name, threads, set = {}) => ({ name, stamp: false, threads, set });

export class NeedsStamp extends Error {}

function findStamp(folder, name) {
  const places = [join(name, MANIFEST_FILE), `${name}.csv.gz`, `${name}.csv`];
  const found = places.find((place) => existsSync(join(folder, place)));
  if (!found) throw new InputError(`${folder} has no ${name}.csv.gz, ${name}.csv or imported trace ${name}.`);
  return found === places[0] ? { folder: join(folder, name) } : { file: join(folder, found) };
}

export class Traces {
  #opened = new Map();
  #last = Promise.resolve();

  constructor(cache, stampFolder) {
    this.cache = cache;
    this.stamp = stampFolder && new Map(STAMP.map((name) => [name, findStamp(stampFolder, name)]));
    this.version = ['record', 'support', 'trace', 'workloads'].map((part) => modelVersion(join(DIST, part)));
  }

  /** The path and digest of a `stamp(...)` or a `builtIn(...)`. One is made at a time. */
  async open(source) {
    if (source.stamp && !this.stamp) throw new NeedsStamp();
    const key = JSON.stringify(source);
    if (!this.#opened.has(key))
      this.#opened.set(key, (this.#last = this.#last.then(() => this.#open(source))));
    return this.#opened.get(key);
  }

  async #open(source) {
    const place = source.stamp ? await this.#imported(source) : await this.#recorded(source);
    const { path, digest, counts } = await openTrace(place);
    if (counts.threads !== source.threads)
      throw new InputError(
        `${source.name} has ${counts.threads} threads, and the rows need ${source.threads}.`,
      );
    return { path, digest };
  }

  #imported({ name }) {
    const { folder, file } = this.stamp.get(name);
    return (
      folder ??
      this.#made(name, createHash('sha256').update(readFileSync(file)).digest('hex'), ['import', file])
    );
  }

  #recorded({ name, threads, set }) {
    const options = Object.entries(set).flatMap(([key, value]) => ['--set', `${key}=${value}`]);
    const command = ['record', name, '--threads', `${threads}`, ...options];
    return this.#made(name, command, command);
  }

  async #made(name, inputs, command) {
    const out = join(
      this.cache,
      'traces',
      `${name}-${sha256(JSON.stringify([this.version, inputs])).slice(0, 16)}`,
    );
    if (existsSync(join(out, MANIFEST_FILE))) return out;
    try {
      await promisify(execFile)(process.execPath, [join(DIST, 'cli/main.js'), ...command, '--out', out]);
    } catch (error) {
      throw new InputError(error.stderr?.trim() || error.message);
    }
    return out;
  }
}
