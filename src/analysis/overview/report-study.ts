import { StuckError } from '../../engine/watchdog.js';
import { type Attribution, Attributor, type ConflictCosts } from '../attribution/attribution.js';
import { compoundOf, type CompoundCounts } from '../attribution/compound.js';
import { waitRankingOf, type WaitRow } from '../attribution/wait-ranking.js';
import type { Levelled } from '../comparison/levelled.js';
import { type MeasuredRun, measuredRun } from '../replay/measured-run.js';
import { Names } from '../common/names.js';
import { type PredictorResult, predictorsOf, Scorekeeper, type Scores } from '../prediction/predictions.js';
import { type Provenance, provenanceOf, type ReplayResult, summarize } from '../replay/replay.js';
import { type Experiment, programFor } from '../replay/run.js';
import type { Study } from '../replay/study.js';
import { type Timeline, TimelineRecorder } from '../timeline/timeline.js';

const COMPOUND_ROWS = 3;
const WAIT_ROWS = 10;
const ERROR_BINS = 20;

export interface Stuck {
  readonly kind: StuckError['kind'];
  readonly seed: number;
  readonly message: string;
}

interface Observed {
  readonly run: MeasuredRun;
  readonly attribution: Attribution;
  readonly scores: Scores[];
  readonly timeline: Timeline | undefined;
}

interface Results {
  /** By seed. */
  readonly cycles: readonly number[];
  readonly replay: ReplayResult;
  /** Of all seeds together. */
  readonly conflicts: readonly ConflictCosts[];
  readonly waits: readonly WaitRow[];
  readonly compound: CompoundCounts;
  readonly predictors: readonly PredictorResult[];
  /** Of the first seed. */
  readonly timeline: Timeline | undefined;
}

export type Finished = Provenance & Results & { readonly stuck?: undefined };

/** One trace under one policy. One stuck seed marks it: a mean of the others would flatter the policy. */
export type Entry = Finished | (Provenance & { readonly stuck: Stuck });

export interface TraceEntries {
  /** The trace's name, made distinct from the others'. */
  readonly label: string;
  /** One for each policy, in the same order for every trace. */
  readonly entries: readonly Entry[];
}

/** Two policies, by their specs, on the trace of that label, or with null on all. */
export interface LevelledPair {
  readonly trace: string | null;
  readonly a: string;
  readonly b: string;
  readonly levelled: Levelled;
}

export interface Comparison {
  readonly traces: readonly TraceEntries[];
  /** An index of `entries`. */
  readonly baseline: number;
  readonly levelled: readonly LevelledPair[];
}

export function isFinished(entry: Entry): entry is Finished {
  return entry.stuck === undefined;
}

/** What a trace's times are divided by: the baseline, or if that is stuck, the first policy that finished. */
export function referenceOf({ entries }: TraceEntries, baseline: number): Finished | undefined {
  return [entries[baseline], ...entries].find(isFinished);
}

/** All that a report shows, from one replay a seed. */
export const reportStudy: Study<{ readonly timelineSeed: number | null }, Observed | Stuck> = {
  module: import.meta.url,
  name: 'reportStudy',
  run(experiment, seed, { timelineSeed }, progress) {
    const names = new Names(programFor(experiment));
    const attributor = new Attributor();
    const keeper = new Scorekeeper(names);
    const recorder = seed === timelineSeed ? new TimelineRecorder() : undefined;
    const observers = [attributor, keeper, ...(recorder ? [recorder] : [])];
    try {
      const run = measuredRun(experiment, seed, { observers, progress });
      const attribution = attributor.result(names, run);
      return { run, attribution, scores: keeper.scores, timeline: recorder?.result(names) };
    } catch (error) {
      if (error instanceof StuckError) return { kind: error.kind, seed, message: error.message };
      throw error;
    }
  },
};

export function entryOf(
  experiment: Experiment,
  seed: number,
  outcomes: readonly (Observed | Stuck)[],
): Entry {
  const provenance = provenanceOf(experiment, seed, outcomes.length);
  const stuck = outcomes.find((outcome) => 'kind' in outcome);
  if (stuck) return { ...provenance, stuck };
  const seen = outcomes.filter((outcome) => 'run' in outcome);
  const runs = seen.map(({ run }) => run);
  const attributions = seen.map(({ attribution }) => attribution);
  return {
    ...provenance,
    cycles: runs.map((run) => run.cycles),
    replay: summarize(experiment, seed, runs),
    conflicts: attributions.flatMap(({ conflicts }) => conflicts),
    waits: waitRankingOf(
      attributions.flatMap(({ waits }) => waits),
      { top: WAIT_ROWS, fold: true },
      runs.length,
    ),
    compound: compoundOf(provenance, attributions, COMPOUND_ROWS),
    predictors: predictorsOf(
      seen.map(({ scores }) => scores),
      ERROR_BINS,
    ),
    timeline: seen[0].timeline,
  };
}
