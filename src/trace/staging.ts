import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, rmdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../support/file-errors.js';
import { partialIn, removeLeftovers } from '../support/files.js';

/** A hidden folder beside the target, which takes the target's name once it is complete. */
export class Staging {
  readonly path: string;
  private readonly target: string;
  private readonly firstMade?: string;

  constructor(folder: string) {
    this.target = existsSync(folder) ? realpathSync(folder) : resolve(folder);
    const parent = dirname(this.target);
    this.firstMade = mkdirSync(parent, { recursive: true });
    removeLeftovers(parent);
    this.path = partialIn(parent);
    mkdirSync(this.path);
  }

  /** False if the target holds something already. */
  publish(): boolean {
    try {
      renameSync(this.path, this.target);
      return true;
    } catch (error) {
      if (['ENOTEMPTY', 'EEXIST'].includes(codeOf(error))) return false;
      // Windows renames onto no folder, not even an empty one, and calls it a matter of permission.
      if (!['EPERM', 'EACCES'].includes(codeOf(error)) || !existsSync(this.target)) throw error;
    }
    if (readdirSync(this.target).length > 0) return false;
    rmdirSync(this.target);
    renameSync(this.path, this.target);
    return true;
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
    // Hidden first, or a kill could leave half of it in view.
    renameSync(aside, this.path);
    rmSync(this.path, { recursive: true });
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
