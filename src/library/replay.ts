import { type ReplayResult, replayStudy, summarize } from '../analysis/replay/replay.js';
import { runSeeds } from '../parallel/seeds.js';
import { experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';
import { type LiveOption, whileLive } from './live.js';

export interface ReplayOptions extends RunSettings, LiveOption {
  readonly policy: string;
  /** Also check that the history is serializable. */
  readonly check?: boolean;
}

/** Replays a trace under a policy, and returns what `trace replay --format json` prints. */
export async function replay(trace: TraceSource, options: ReplayOptions): Promise<ReplayResult> {
  if (options.live) return whileLive(trace, options, ([live], rest) => replay(live, rest));
  const seeds = seedsOf(options);
  const experiment = await experimentOf(trace, options.policy, options.machine);
  const [runs] = await runSeeds(
    replayStudy,
    [{ experiment, input: { check: options.check ?? false } }],
    seeds,
  );
  return summarize(experiment, seeds.seed, runs);
}
