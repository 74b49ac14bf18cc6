import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, fileError, onFile } from '../support/file-errors.js';
import { writeUnflushed } from '../support/files.js';
import { type JobResult, keyOf, sha256, type SweepJob } from './job.js';

/** Results by key, a file each, so that any number of processes can save at once. */
export class ResultStore {
  private readonly missed = new Map<string, JobResult>();

  constructor(readonly folder: string) {}

  create(): void {
    onFile('write', this.folder, () => mkdirSync(this.folder, { recursive: true }));
  }

  /** The first line is a checksum, which also ties the result to its key. */
  save(job: SweepJob, result: JobResult): void {
    const body = `${JSON.stringify(result)}\n`;
    writeUnflushed(this.fileOf(job), `${sha256(keyOf(job) + body)}\n${body}`);
  }

  /** Stands in for a result that has not come. It is not saved, since that could overwrite one that is only late. */
  markMissing(job: SweepJob, failure: JobResult): void {
    this.missed.set(keyOf(job), failure);
  }

  /** Undefined if there is none, or it is damaged. */
  load(job: SweepJob): JobResult | undefined {
    return this.read(job) ?? this.missed.get(keyOf(job));
  }

  isDamaged(job: SweepJob): boolean {
    return existsSync(this.fileOf(job)) && !this.load(job);
  }

  /** A failure may have been the machine's, so it is forgotten and tried again. A livelock would only recur. */
  needsRunning(job: SweepJob): boolean {
    const status = this.load(job)?.status;
    if (status === 'failed')
      onFile('write', this.fileOf(job), () => rmSync(this.fileOf(job), { force: true }));
    return status === undefined || status === 'failed';
  }

  private read(job: SweepJob): JobResult | undefined {
    let text: string;
    try {
      text = readFileSync(this.fileOf(job), 'utf8');
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw fileError('read', this.fileOf(job), error);
    }
    const body = text.slice(text.indexOf('\n') + 1);
    return text === `${sha256(keyOf(job) + body)}\n${body}` ? (JSON.parse(body) as JobResult) : undefined;
  }

  private fileOf(job: SweepJob): string {
    return join(this.folder, keyOf(job));
  }
}
