// What rows and experiments measure beyond a replay's result, as plain data for the cache.
import { observe } from '../../dist/analysis/attribution/observe.js';
import { followsRead, spanOf } from '../../dist/analysis/blame/spans.js';
import { predictionStudy } from '../../dist/analysis/prediction/predictions.js';
import type { Study } from '../../dist/analysis/replay/study.js';
import { NONE } from '../../dist/machine/cache.js';

/** The errors of a length predictor in the transaction that it predicts most often. */
export const lengthErrors: Study<null, { predictions: number; negative: number }> = {
  module: import.meta.url,
  name: 'lengthErrors',
  run(...args) {
    const [{ tallies }] = predictionStudy.run(...args).scores;
    const [{ sums }] = [...tallies.values()].sort((a, b) => b.sums.predictions - a.sums.predictions);
    return { predictions: sums.predictions, negative: sums.negative };
  },
};

/** The percentage of aborts whose victim was itself asking to write what it had read. */
export const victimsCompoundShare: Study<null, number> = {
  module: import.meta.url,
  name: 'victimsCompoundShare',
  run(experiment, seed) {
    let compound = 0;
    const { aborts } = observe(experiment, seed, {
      onAbort({ victim }) {
        if (victim.request !== NONE && followsRead(victim, spanOf(victim, victim.request))) compound++;
      },
    });
    return (100 * compound) / aborts;
  },
};

/** Of the write requests that meet another transaction, the percentage that abort others and still lose. */
export const inVainAmongConflicting: Study<null, number> = {
  module: import.meta.url,
  name: 'inVainAmongConflicting',
  run(experiment, seed) {
    const [conflicting, inVain] = [new Set<string>(), new Set<string>()];
    observe(experiment, seed, {
      onConflict(conflict) {
        const { requester, request, aborted } = conflict;
        if (!request.speculative || !request.exclusive) return;
        const key = `${requester.id} ${requester.attempt} ${requester.accesses}`;
        conflicting.add(key);
        if (aborted > 0 && conflict.isLost()) inVain.add(key);
      },
    });
    return (100 * inVain.size) / conflicting.size;
  },
};
