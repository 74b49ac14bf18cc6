import { caveatsOf } from '../analysis/notes/caveats.js';
import {
  hasPredictor,
  predictionStudy,
  predictorsOf,
  type PredictResult,
} from '../analysis/prediction/predictions.js';
import { provenanceOf } from '../analysis/replay/replay.js';
import { UsageError } from '../support/errors.js';
import { runSeeds } from '../parallel/seeds.js';
import { checkWhole, experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';
import { type LiveOption, whileLive } from './live.js';

export interface PredictOptions extends RunSettings, LiveOption {
  readonly policy?: string;
  /** The most bins in a histogram. */
  readonly bins?: number;
}

/** Scores a policy's predictors, and returns what `trace predict --format json` prints. */
export async function predict(trace: TraceSource, options: PredictOptions = {}): Promise<PredictResult> {
  if (options.live) return whileLive(trace, options, ([live], rest) => predict(live, rest));
  const { policy = 'conflict-predict', bins = 20 } = options;
  checkWhole('bins', bins, 3, 10_000);
  const seeds = seedsOf(options);
  const experiment = await experimentOf(trace, policy, options.machine);
  if (!hasPredictor(experiment)) {
    throw new UsageError(
      `The policy ${experiment.policy.spec} has no predictor that keeps a score. ` +
        'Try one that has, such as conflict-predict, priority or compound. ' +
        'A policy of your own keeps one by calling simulator.scorecard in its setup.',
    );
  }
  const [runs] = await runSeeds(predictionStudy, [{ experiment, input: null }], seeds);
  return {
    ...provenanceOf(experiment, seeds.seed, seeds.runs),
    predictors: predictorsOf(
      runs.map((run) => run.scores),
      bins,
    ),
    ...caveatsOf(runs),
  };
}
