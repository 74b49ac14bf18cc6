import { compoundOf, type CompoundResult } from '../analysis/attribution/compound.js';
import { caveatsOf } from '../analysis/notes/caveats.js';
import { attributionStudy } from '../analysis/attribution/observe.js';
import { RANK_KEYS, RANK_ORDERS } from '../analysis/attribution/rank-keys.js';
import { meanOverflows, rankingOf, type RankResult, type RankView } from '../analysis/attribution/rank.js';
import { waitRankingOf } from '../analysis/attribution/wait-ranking.js';
import { provenanceOf } from '../analysis/replay/replay.js';
import { UsageError } from '../support/errors.js';
import { type Batch, runSeeds } from '../parallel/seeds.js';
import { checkWhole, experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';
import { type LiveOption, whileLive } from './live.js';

export interface RankOptions extends RunSettings, LiveOption, Partial<RankView> {
  readonly policy: string;
}

export interface CompoundOptions extends RunSettings, LiveOption {
  readonly policy?: string;
  /** Rows of each trace's ranking; 0 for all. */
  readonly top?: number;
}

function checkChoice(name: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value))
    throw new UsageError(`${name} must be one of ${choices.join(', ')}, not ${value}.`);
}

/** Ranks what a policy loses cycles to, and returns what `trace rank --format json` prints. */
export async function rank(trace: TraceSource, options: RankOptions): Promise<RankResult> {
  if (options.live) return whileLive(trace, options, ([live], rest) => rank(live, rest));
  const { by = 'address', sort = 'aborts', top = 10, fold = true } = options;
  checkChoice('by', by, RANK_KEYS);
  checkChoice('sort', sort, RANK_ORDERS);
  checkWhole('top', top, 0);
  const seeds = seedsOf(options);
  const experiment = await experimentOf(trace, options.policy, options.machine);
  const [runs] = await runSeeds(attributionStudy, [{ experiment, input: null }], seeds);
  const view = { by, sort, top, fold };
  const waits = runs.flatMap((run) => run.waits);
  return {
    ...provenanceOf(experiment, seeds.seed, seeds.runs),
    ...view,
    ...rankingOf(
      runs.flatMap((run) => run.conflicts),
      view,
      seeds.runs,
    ),
    overflows: meanOverflows(runs),
    ...(waits.length > 0 && { waits: waitRankingOf(waits, view, seeds.runs) }),
    ...caveatsOf(runs),
  };
}

/** Returns what `trace compound --format json` prints: one result for each trace. */
export async function compound(
  traces: TraceSource | readonly TraceSource[],
  options: CompoundOptions = {},
): Promise<CompoundResult[]> {
  if (options.live) return whileLive(traces, options, compound);
  const { policy = 'logtm', top = 3 } = options;
  checkWhole('top', top, 0);
  const seeds = seedsOf(options);
  const batches: Batch<null>[] = [];
  for (const trace of [traces].flat())
    batches.push({ experiment: await experimentOf(trace, policy, options.machine), input: null });
  const results = await runSeeds(attributionStudy, batches, seeds);
  return results.map((runs, i) => ({
    ...compoundOf(provenanceOf(batches[i].experiment, seeds.seed, seeds.runs), runs, top),
    ...caveatsOf(runs),
  }));
}
