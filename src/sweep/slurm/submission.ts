import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stretchesOf } from '../../parallel/dealer.js';
import { onFile } from '../../support/file-errors.js';
import { publicApiUrl } from '../../support/public-api.js';
import type { SweepJob } from '../job.js';
import type { ResultStore } from '../store.js';

const TASK = fileURLToPath(new URL('./task.js', import.meta.url));
/** A minute or two of replaying: enough to repay scheduling a task and compiling its trace. */
const EVENTS_PER_TASK = 500_000_000;
const MAX_JOBS_PER_TASK = 100;

/** One word of a shell, whatever the text holds. */
const quote = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

function tasksOf(jobs: readonly SweepJob[], jobsPerTask: number | undefined): SweepJob[][] {
  return stretchesOf(jobs).flatMap((stretch) => {
    const size =
      jobsPerTask ?? Math.min(MAX_JOBS_PER_TASK, Math.ceil(EVENTS_PER_TASK / stretch[0].trace.events));
    const count = Math.ceil(stretch.length / size);
    return Array.from({ length: count }, (_, task) => stretch.slice(task * size, (task + 1) * size));
  });
}

/** A new folder with the job script, and each task's jobs and log. */
export class Submission {
  readonly tasks: readonly (readonly SweepJob[])[];
  readonly script: string;
  private readonly folder: string;

  constructor(parent: string, jobs: readonly SweepJob[], store: ResultStore, jobsPerTask?: number) {
    this.tasks = tasksOf(jobs, jobsPerTask);
    this.folder = onFile('write', parent, () => {
      mkdirSync(parent, { recursive: true });
      return mkdtempSync(join(parent, 'run-'));
    });
    this.script = resolve(this.folder, 'task.sh');
    // sbatch reads no directive after the first command, so no path can become one.
    const lines = [
      '#!/bin/sh',
      'set -eu',
      `task=${quote(resolve(this.folder))}/$(($1 + SLURM_ARRAY_TASK_ID))`,
      'exec >>"$task.log" 2>&1',
      `cd ${quote(process.cwd())}`,
      `exec ${quote(process.execPath)} ${quote(TASK)} "$task.json" ${quote(resolve(store.folder))} ${quote(publicApiUrl())}`,
    ];
    onFile('write', this.folder, () => {
      writeFileSync(this.script, `${lines.join('\n')}\n`);
      this.tasks.forEach((task, at) => writeFileSync(join(this.folder, `${at}.json`), JSON.stringify(task)));
    });
  }

  /** What a task's log tells of its failure. */
  evidence(task: number): string {
    const log = join(this.folder, `${task}.log`);
    try {
      const last = readFileSync(log, 'utf8').trim().split('\n').pop();
      return last ? ` ${log} ends with: ${last.slice(0, 300)}` : '';
    } catch {
      return ` It wrote no log: it never started, or its node cannot reach ${this.folder}.`;
    }
  }
}
