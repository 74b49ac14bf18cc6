import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, rmdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from './file-errors.js';

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

/** A hidden folder beside the target, which takes the target's name once it is complete. */
export class Staging {
  readonly path: string;
  private readonly target: string;
  private readonly firstMade?: string;

  constructor(folder: string) {
    this.target = existsSync(folder) ? realpathSync(folder) : resolve(folder);
    const parent = dirname(this.target);
    const prefix = `.partial-trace-${hostname()}-`;
    this.firstMade = mkdirSync(parent, { recursive: true });
    // A writer that was killed could not clean up after itself.
    for (const name of readdirSync(parent)) {
      const pid = name.startsWith(prefix) && /^(\d+)\.[0-9a-f]{8}$/.exec(name.slice(prefix.length))?.[1];
      if (pid && !isRunning(Number(pid))) rmSync(join(parent, name), { recursive: true, force: true });
    }
    this.path = join(parent, `${prefix}${process.pid}.${randomBytes(4).toString('hex')}`);
    mkdirSync(this.path);
  }

  /** False if the target holds something already. */
  publish(): boolean {
    try {
      renameSync(this.path, this.target);
      return true;
    } catch (error) {
      if (['ENOTEMPTY', 'EEXIST'].includes(codeOf(error))) return false;
      throw error;
    }
  }

  /** The old folder is deleted only when the new one stands in its place. */
  replace(): void {
    const aside = `${this.target}.replaced-${randomBytes(4).toString('hex')}`;
    renameSync(this.target, aside);
    try {
      renameSync(this.path, this.target);
    } catch (error) {
      renameSync(aside, this.target);
      throw error;
    }
    rmSync(aside, { recursive: true });
  }

  /** Removes what is unpublished, and the parents that were made for it if they are empty. */
  discard(): void {
    rmSync(this.path, { recursive: true, force: true });
    let folder = dirname(this.path);
    while (this.firstMade && folder.startsWith(this.firstMade) && readdirSync(folder).length === 0) {
      rmdirSync(folder);
      folder = dirname(folder);
    }
  }
}
