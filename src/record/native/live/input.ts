import type { ChildProcess } from 'node:child_process';
import { closeSync, fstatSync, writeFileSync } from 'node:fs';
import { namelessFile } from '../spool.js';

/** This process's standard input, kept so that every run of a program gets it. A terminal gives nothing. */
export class KeptInput {
  /** Opens it anew, at its start. */
  readonly path: string;
  private readonly copy?: number;

  constructor() {
    const input = fstatSync(0);
    if (input.isFIFO() || input.isSocket()) this.copy = namelessFile('input').file;
    this.path = this.copy !== undefined || input.isFile() ? `/proc/self/fd/${this.copy ?? 0}` : '/dev/null';
  }

  get isPiped(): boolean {
    return this.copy !== undefined;
  }

  /** A pipe may never end, so it is copied as the first run reads it. */
  feed(child: ChildProcess): void {
    const { copy } = this;
    if (copy === undefined || !child.stdin) return;
    const keep = (chunk: Buffer): void => writeFileSync(copy, chunk);
    // The program need not read it all.
    child.stdin.on('error', () => undefined);
    process.stdin.on('data', keep).pipe(child.stdin);
    child.once('exit', () => process.stdin.off('data', keep).unpipe().pause());
  }

  close(): void {
    if (this.copy !== undefined) closeSync(this.copy);
  }
}
