import { randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, openSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onFile } from './file-errors.js';

export type Write = (content: string | Uint8Array) => void;

/** A sweep writes thousands of files to one folder, which is listed only once. */
const tidied = new Set<string>();

function prefix(): string {
  return `.partial-${encodeURIComponent(hostname())}-`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** A new hidden name in the folder, which tells whose unfinished work it is. */
export function partialIn(folder: string): string {
  return join(folder, `${prefix()}${process.pid}.${randomBytes(4).toString('hex')}`);
}

/** Removes what killed processes of this host left in the folder. */
export function removeLeftovers(folder: string): void {
  const start = prefix();
  try {
    for (const name of readdirSync(folder)) {
      const pid = name.startsWith(start) && /^(\d+)\.[0-9a-f]{8}$/.exec(name.slice(start.length))?.[1];
      if (pid && !isRunning(Number(pid))) rmSync(join(folder, name), { recursive: true, force: true });
    }
  } catch {
    // Another user's leftovers, or a folder that cannot be listed, need not stop a write.
  }
}

/** The file appears whole or not at all. Without `flush`, a power cut may yet damage it. */
export function writeWhole(
  path: string,
  content: string | Uint8Array | ((write: Write) => void),
  { flush = true } = {},
): void {
  const folder = resolve(dirname(path));
  if (!tidied.has(folder)) removeLeftovers(folder);
  tidied.add(folder);
  const partial = partialIn(dirname(path));
  const file = openSync(partial, 'wx');
  try {
    try {
      if (typeof content === 'function') content((part) => writeFileSync(file, part));
      else writeFileSync(file, content);
      if (flush) fsyncSync(file);
    } finally {
      // A network file system may report a full disk only now.
      closeSync(file);
    }
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw error;
  }
}

/** For what has a checksum or can be made again: nothing is flushed, and a failure is put in words. */
export function writeUnflushed(path: string, content: string | Uint8Array): void {
  onFile('write', path, () => writeWhole(path, content, { flush: false }));
}
