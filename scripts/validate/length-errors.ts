import { predictionStudy } from '../../dist/analysis/prediction/predictions.js';
import type { Study } from '../../dist/analysis/replay/study.js';

/** The errors of a length predictor in the transaction that it predicts most often, as plain data for the cache. */
export const lengthErrors: Study<null, { predictions: number; negative: number }> = {
  module: import.meta.url,
  name: 'lengthErrors',
  run(...args) {
    const [{ tallies }] = predictionStudy.run(...args).scores;
    const [{ sums }] = [...tallies.values()].sort((a, b) => b.sums.predictions - a.sums.predictions);
    return { predictions: sums.predictions, negative: sums.negative };
  },
};
