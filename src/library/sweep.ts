import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, parse } from 'node:path';
import { DEFAULT_MACHINE } from '../machine/presets.js';
import { sweepNotes } from '../report/text/sweep-notes.js';
import { InputError, UsageError } from '../support/errors.js';
import { writeUnflushed } from '../support/files.js';
import type { Progress } from '../support/progress.js';
import { checkSize, expandPolicies, resolveMachines } from '../sweep/axes.js';
import { keyOf, type SweepJob, unfinished } from '../sweep/job.js';
import { runLocally } from '../sweep/local.js';
import { modelVersion } from '../support/model-version.js';
import { type Blame, blameFile, readSweepFile, type SweepSettings } from '../sweep/settings.js';
import { runOnSlurm, type SlurmOptions } from '../sweep/slurm/executor.js';
import { ResultStore } from '../sweep/store.js';
import { TABLE_ARROW, TABLE_CSV } from '../sweep/table-reader.js';
import { sweepArrow, sweepCsv, type SweepRow } from '../sweep/table.js';
import { openTraces, planRecordings, recordInto } from '../sweep/traces.js';
import { checkWhole, seedsOf } from './experiment.js';

/** Each is as the flag of that name, or the setting of a sweep's file. */
export interface SweepOptions extends SweepSettings, SlurmOptions {
  /** A JSON file of settings. Those given here take the place of its own. */
  readonly file?: string;
  readonly out?: string;
  readonly executor?: 'local' | 'slurm';
  readonly jobs?: number;
  readonly progress?: Progress;
  readonly note?: (text: string) => void;
}

export interface SweepResult {
  /** The paths of the table's two files. */
  readonly csv: string;
  readonly arrow: string;
  readonly rows: SweepRow[];
  /** The rows' notes, each once, and what must be said of their drift and their speed-ups. */
  readonly notes: string[];
}

const INPUTS_FILE = 'inputs.json';
const SLURM_ONLY = ['partition', 'time', 'memory', 'sbatch', 'jobsPerTask'] as const;

function settingsOf(options: SweepOptions): { settings: SweepOptions; blame: Blame } {
  const given = Object.fromEntries(
    Object.entries(options).filter(
      ([, value]) => value !== undefined && !(Array.isArray(value) && value.length === 0),
    ),
  );
  const saved = options.file === undefined ? {} : readSweepFile(options.file);
  const fromFile = Object.keys(saved).filter((key) => !(key in given));
  return { settings: { ...saved, ...given }, blame: blameFile(options.file, fromFile) };
}

function checkExecutor({ executor = 'local', jobs, ...rest }: SweepOptions): void {
  if (executor !== 'local' && executor !== 'slurm')
    throw new UsageError(`There is no executor "${executor}".`);
  const stray = SLURM_ONLY.find((key) => executor === 'local' && rest[key] !== undefined);
  if (stray)
    throw new UsageError(`--${stray.replace(/[A-Z]/g, '-$&').toLowerCase()} needs --executor slurm.`);
  if (executor === 'slurm' && jobs !== undefined)
    throw new UsageError(
      '--jobs is for worker threads here. For those of a task, give --sbatch=--cpus-per-task=N.',
    );
  const { jobsPerTask = 1, sbatch = [] } = rest;
  checkWhole('jobsPerTask', jobsPerTask, 1);
  // A bare word would be taken for the job script, and jobs on another cluster would be lost from sight.
  const odd = sbatch.find(
    (word) => !/^--[a-z]/.test(word) || /^--(array|job-name|wrap|clusters?)(=|$)/.test(word),
  );
  if (odd !== undefined) {
    throw new UsageError(
      `--sbatch cannot be "${odd}". It takes one long option, as in --sbatch=--account=lab, ` +
        'other than --array, --job-name, --wrap and --clusters.',
    );
  }
}

function storeIn(out: string): ResultStore {
  const store = new ResultStore(join(out, 'saved'));
  const foreign = [TABLE_CSV, TABLE_ARROW, INPUTS_FILE, 'recorded'].find((name) =>
    existsSync(join(out, name)),
  );
  if (foreign && !existsSync(store.folder)) {
    throw new InputError(
      `${join(out, foreign)} would be replaced, and no saved results are beside it. Move it, or choose another folder with --out.`,
    );
  }
  store.create();
  return store;
}

async function runMissing(
  all: readonly SweepJob[],
  store: ResultStore,
  folder: string,
  settings: SweepOptions,
): Promise<void> {
  const { note = () => {}, progress } = settings;
  const jobs = [...new Map(all.map((job) => [keyOf(job), job])).values()];
  const pending = jobs.filter((job) => store.needsRunning(job));
  const damaged = pending.filter((job) => store.isDamaged(job)).length;
  if (damaged > 0) note(`Damaged results in ${store.folder}, which are run again: ${damaged}.`);
  note(`Jobs: ${jobs.length - pending.length} saved already, ${pending.length} to run.`);
  if (pending.length === 0) return;
  if (settings.executor === 'slurm') await runOnSlurm(pending, { ...settings, folder, store, note });
  else await runLocally(pending, store, settings.jobs ?? availableParallelism(), progress);
}

/** Replays traces × policies × option values × machines × seeds, but for what is saved, and writes the table. */
export async function sweep(options: SweepOptions): Promise<SweepResult> {
  const { settings, blame } = settingsOf(options);
  const { file, check = false, note = () => {} } = settings;
  const { seed: firstSeed, runs } = seedsOf(settings);
  checkExecutor(settings);
  if (!settings.policies)
    throw new UsageError(`sweep needs --policy, or "policies" in ${file ?? 'a --file'}.`);
  const model = modelVersion();
  const policies = await expandPolicies(settings.policies, settings.options ?? {}, blame);
  const machines = await blame('machines', () => resolveMachines(settings.machines ?? [DEFAULT_MACHINE]));
  const recordings = await planRecordings(settings, blame);
  const references = settings.traces ?? (recordings.length > 0 ? [] : [undefined]);
  checkSize((references.length + recordings.length) * policies.length * machines.length * runs);
  const taken = recordings.map(({ labels }) => labels.trace);
  const traces = await blame('traces', () => openTraces(references, taken, note));

  const out = settings.out ?? join('reports', file === undefined ? 'sweep' : parse(file).name);
  const store = storeIn(out);
  for (const recording of recordings) {
    note(`Recording ${recording.labels.trace}.`);
    traces.push(await recordInto(join(out, 'recorded'), recording));
  }

  const seeds = Array.from({ length: runs }, (_, run) => firstSeed + run);
  const points = traces.flatMap((trace) =>
    policies.flatMap(({ choice: policy, swept }) =>
      machines.flatMap((machine) =>
        seeds.map((seed) => ({
          labels: {
            ...trace.labels,
            policy: policy.name,
            spec: policy.spec,
            options: swept,
            machine: machine.name,
            seed,
          },
          job: 'stored' in trace ? { trace: trace.stored, policy, machine, seed, check, model } : undefined,
          failure: 'failure' in trace ? trace.failure : 'Its saved result was lost while the sweep ran.',
        })),
      ),
    ),
  );
  await runMissing(
    points.flatMap(({ job }) => job ?? []),
    store,
    out,
    settings,
  );

  const rows = points.map(({ labels, job, failure }) => ({
    ...labels,
    ...((job && store.load(job)) ?? unfinished('failed', failure)),
    traceDigest: job?.trace.digest ?? null,
    model,
  }));
  const inputs = {
    model,
    traces: traces.map(({ labels, ...rest }) => ({ ...labels, ...('stored' in rest ? rest.stored : rest) })),
    policies: policies.map(({ choice }) => choice),
    machines,
    seed: firstSeed,
    runs,
    check,
  };
  const [csv, arrow] = [join(out, TABLE_CSV), join(out, TABLE_ARROW)];
  writeUnflushed(arrow, await sweepArrow(rows));
  writeUnflushed(csv, sweepCsv(rows));
  writeUnflushed(join(out, INPUTS_FILE), `${JSON.stringify(inputs, null, 2)}\n`);
  return { csv, arrow, rows, notes: sweepNotes(rows) };
}
