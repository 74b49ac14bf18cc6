import { existsSync, mkdirSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { ActivityObserver, type Loss } from '../analysis/timeline/activity.js';
import { Names } from '../analysis/common/names.js';
import type { Caveats } from '../analysis/notes/caveats.js';
import { observe } from '../analysis/attribution/observe.js';
import { type Provenance, provenanceOf } from '../analysis/replay/replay.js';
import { type Experiment, programFor } from '../analysis/replay/run.js';
import { SPAN_PARTS, spanPartOf, timelineConflict } from '../analysis/timeline/timeline.js';
import { nameAwaited } from '../analysis/measures/waits.js';
import { BUCKET_LABELS } from '../report/figures/palette.js';
import { type NamedLoss, TraceEvents } from '../report/files/trace-events.js';
import { InputError, UsageError } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { writeWhole } from '../support/files.js';
import type { Progress } from '../support/progress.js';
import { experimentOf, type RunSettings, seedsOf, traceOf, type TraceSource } from './experiment.js';

const BUFFER_CHARACTERS = 1 << 18;
const LABELS = SPAN_PARTS.map((name) => BUCKET_LABELS[name]);

export interface TimelineOptions extends Omit<RunSettings, 'runs' | 'jobs'> {
  readonly policies: readonly string[];
  /** A `.json` file; by default `reports/TRACE-timeline.json`. It appears only once it is complete. */
  readonly out?: string;
  /** Replace `out` if it exists. */
  readonly force?: boolean;
}

export interface TimelineReplay extends Provenance, Caveats {
  readonly cycles: number;
  readonly commits: number;
  readonly aborts: number;
}

export interface TimelineResult {
  readonly file: string;
  readonly replays: TimelineReplay[];
}

/** Replays once, and passes each thread's activity on as it happens. */
export function streamReplay(
  events: TraceEvents,
  experiment: Experiment,
  seed: number,
  progress?: Progress,
): TimelineReplay {
  const names = new Names(programFor(experiment));
  const named = ({ winner, conflict }: Loss): NamedLoss => ({
    winner,
    conflict: timelineConflict(conflict, names),
  });
  const observer = new ActivityObserver(({ thread, attempt, spans, stalls, waits }) => {
    if (attempt) {
      const transaction = names.transaction(attempt.transaction);
      events.attempt(thread, { ...attempt, transaction, abort: attempt.abort && named(attempt.abort) });
    }
    for (const span of spans) events.span(thread, span, LABELS[spanPartOf(span.bucket)]);
    for (const stall of stalls) events.stall(thread, stall, named(stall));
    for (const wait of waits) events.wait(thread, wait, wait.blocker, nameAwaited(wait, names));
  });
  events.replay(experiment.policy.spec, experiment.trace.counts.threads);
  const { cycles, commits, aborts, notes, drift } = observe(experiment, seed, observer, progress);
  observer.finish();
  return { ...provenanceOf(experiment, seed, 1), cycles, commits, aborts, notes, drift };
}

function writeBuffered(out: string, produce: (write: (text: string) => void) => void): void {
  mkdirSync(dirname(out), { recursive: true });
  writeWhole(out, (write) => {
    let buffer = '';
    produce((text) => {
      if ((buffer += text).length < BUFFER_CHARACTERS) return;
      write(buffer);
      buffer = '';
    });
    write(buffer);
  });
}

/** Replays a trace under each policy, and streams the timelines to one file for Perfetto. */
export async function exportTimeline(source: TraceSource, options: TimelineOptions): Promise<TimelineResult> {
  const { seed, progress } = seedsOf(options);
  if (options.policies.length === 0) throw new UsageError('A timeline needs at least one policy.');
  if (options.out !== undefined && extname(options.out) !== '.json')
    throw new UsageError(`The timeline's name must end in .json, and "${options.out}" does not.`);
  const trace = await traceOf(source);
  const file =
    options.out ?? join('reports', `${trace.name.replace(/[^\p{L}\p{N}_.-]+/gu, '_')}-timeline.json`);
  if (!options.force && existsSync(file))
    throw new InputError(`${file} exists. To replace it, give --force.`);
  const experiments: Experiment[] = [];
  for (const policy of options.policies) experiments.push(await experimentOf(trace, policy, options.machine));
  const replays: TimelineReplay[] = [];
  onFile('write', file, () =>
    writeBuffered(file, (write) => {
      const events = new TraceEvents(write);
      experiments.forEach((experiment, i) => {
        replays.push(
          streamReplay(events, experiment, seed, (part) => progress?.((i + part) / experiments.length)),
        );
      });
      events.end({ replays });
    }),
  );
  return { file, replays };
}
