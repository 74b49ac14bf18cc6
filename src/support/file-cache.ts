// Values that are slow to work out, kept between commands. Whatever goes wrong, the value is just worked out again.
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { threadId } from 'node:worker_threads';
import { crc32 } from 'node:zlib';

const MOST_BYTES = 256 * 2 ** 20;
const CHECKSUM_BYTES = 4;
/** Nothing else in the folder is ever removed. */
const OWN_FILE = /\.htm-cache(\.\d+-\d+)?$/;

export class FileCache {
  constructor(
    private readonly folder: string,
    private readonly mostBytes = MOST_BYTES,
  ) {}

  /** The user's, unless it is turned off. */
  static open({ HTM_TRACE_CACHE, XDG_CACHE_HOME } = process.env): FileCache | undefined {
    if (HTM_TRACE_CACHE === 'off') return undefined;
    try {
      return new FileCache(HTM_TRACE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'htm-trace'));
    } catch {
      return undefined;
    }
  }

  /** Undefined if it is missing or damaged. A key must be fit for a file's name. */
  read(key: string): unknown {
    try {
      const file = this.fileOf(key);
      const bytes = readFileSync(file);
      const body = bytes.subarray(0, -CHECKSUM_BYTES);
      if (bytes.readUInt32LE(body.length) !== crc32(body, crc32(key))) return undefined;
      utimesSync(file, new Date(), new Date());
      return deserialize(body);
    } catch {
      return undefined;
    }
  }

  write(key: string, value: unknown): void {
    const body = serialize(value);
    if (body.length + CHECKSUM_BYTES > this.mostBytes) return;
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    // With the key, so that a file under another's name is found out too.
    checksum.writeUInt32LE(crc32(body, crc32(key)));
    const draft = `${this.fileOf(key)}.${process.pid}-${threadId}`;
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      this.makeRoom(body.length + CHECKSUM_BYTES);
      writeFileSync(draft, Buffer.concat([body, checksum]));
      renameSync(draft, this.fileOf(key));
    } catch {
      // A full or read-only disk only costs time.
    }
  }

  private fileOf(key: string): string {
    return join(this.folder, `${key}.htm-cache`);
  }

  /** Removes the files that were used longest ago. */
  private makeRoom(bytes: number): void {
    const files = readdirSync(this.folder)
      .filter((name) => OWN_FILE.test(name))
      .map((name) => join(this.folder, name))
      .map((path) => ({ path, stats: statSync(path, { throwIfNoEntry: false }) }))
      .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0));
    let total = bytes;
    for (const { path, stats } of files)
      if ((total += stats?.size ?? 0) > this.mostBytes) rmSync(path, { force: true });
  }
}
