import { join } from 'node:path';
import { loadWorkload } from '../record/load.js';
import { planRecording, recordPlan } from '../record/record.js';
import type { Plan } from '../record/runner.js';
import { InputError, messageOf, UsageError } from '../support/errors.js';
import { shownPath } from '../support/user-module.js';
import type { Trace } from '../trace/events.js';
import { openForResults } from '../trace/open.js';
import { combinations, requireKnown, sweptOf } from './axes.js';
import type { SweepJob } from './job.js';
import type { SweepRow } from './row.js';
import type { Blame, SweepSettings } from './settings.js';

type Labels = Pick<SweepRow, 'trace' | 'workload' | 'threads' | 'set'>;

/** A trace of a sweep, or why it could not be recorded. */
export type SweptTrace = { readonly labels: Labels } & (
  { readonly stored: SweepJob['trace'] } | { readonly failure: string }
);

export interface Recording {
  readonly labels: Labels;
  readonly source: string;
  readonly plan: Plan;
}

function storedOf({ name, path, digest, counts, warnings }: Trace): SweepJob['trace'] {
  if (path === undefined)
    throw new InputError(`A sweep's workers cannot open ${name} again. Save it with \`trace import\` first.`);
  return { path, digest, events: counts.events, ...(warnings?.length ? { warnings } : {}) };
}

/** Traces whose names clash, with each other or with `taken`, go by their paths. */
export async function openTraces(
  references: readonly (string | undefined)[],
  taken: readonly string[],
  note: (text: string) => void,
): Promise<SweptTrace[]> {
  const found = new Map<string, { name: string; threads: number; stored: SweepJob['trace'] }>();
  for (const reference of references) {
    const trace = await openForResults(reference, { note });
    if (reference === undefined) note(`Using the newest trace, ${shownPath(trace.path ?? trace.name)}.`);
    const stored = storedOf(trace);
    found.set(stored.path, { name: trace.name, threads: trace.counts.threads, stored });
  }
  const names = [...taken, ...[...found.values()].map(({ name }) => name)];
  return [...found.values()].map(({ name, threads, stored }) => {
    const path = shownPath(stored.path).replace(/^[^\\/]*$/, './$&');
    const trace = names.indexOf(name) === names.lastIndexOf(name) ? name : path;
    return { labels: { trace, workload: null, threads, set: {} }, stored };
  });
}

/** Checks every recording before any is made. */
export async function planRecordings(settings: SweepSettings, blame: Blame): Promise<Recording[]> {
  const { workloads: sources = [], threads: counts, set: axes = {} } = settings;
  const workloads = await blame('workloads', async () => {
    const loaded = new Map<string, { source: string; workload: Plan['workload'] }>();
    for (const source of sources) {
      const workload = await loadWorkload(source);
      if ((loaded.get(workload.name)?.workload ?? workload).file !== workload.file)
        throw new UsageError(`Two different workloads are called "${workload.name}". Rename one's file.`);
      loaded.set(workload.name, { source, workload });
    }
    return [...loaded.values()];
  });
  await blame('threads', () => {
    if (counts && workloads.length === 0)
      throw new UsageError('Numbers of threads need a workload to record (--workload). A trace has its own.');
  });
  return blame('set', () => {
    requireKnown(
      axes,
      workloads.flatMap(({ workload }) => Object.keys(workload.options)),
      'workload',
    );
    const recordings = new Map<string, Recording>();
    for (const { source, workload } of workloads) {
      const keys = Object.keys(axes).filter((key) => Object.hasOwn(workload.options, key));
      for (const values of combinations(axes, keys)) {
        for (const threads of counts ?? [workload.threads]) {
          const plan = planRecording(workload, { threads, set: values });
          const set = sweptOf(axes, plan.options);
          const parts = Object.entries(set).map((entry) => entry.map(encodeURIComponent).join('='));
          const trace = [workload.name, ...parts, `t${threads}`].join('-');
          recordings.set(trace, { labels: { trace, workload: workload.name, threads, set }, source, plan });
        }
      }
    }
    return [...recordings.values()];
  });
}

/** Always afresh: a workload is a program, and only running it tells whether its trace is still the same. */
export async function recordInto(folder: string, { labels, source, plan }: Recording): Promise<SweptTrace> {
  try {
    // Loaded again, so that nothing is left in its variables from the recording before.
    const workload = await loadWorkload(source);
    const trace = await recordPlan({ ...plan, workload }, { out: join(folder, labels.trace), force: true });
    return { labels, stored: storedOf(trace) };
  } catch (error) {
    return { labels, failure: `Not recorded: ${messageOf(error)}` };
  }
}
