import { measuredRun } from '../../src/analysis/replay/measured-run.js';
import { PLAIN_MACHINE, policyOf, schedule } from './schedule.js';

/** One checked replay on the plain machine, with the measures and what each predictor scored. */
export function playMeasured(policy: string, threads: string[], shortcuts = true) {
  const scores = {};
  const scorecardFor = ({ name }) => {
    const { guesses, estimates, waits } = (scores[name] = { guesses: [], estimates: [], waits: [] });
    return {
      guess: (_, ...outcome) => guesses.push(outcome),
      estimate: (_, ...outcome) => estimates.push(outcome),
      wait: (_, ...outcome) => waits.push(outcome),
    };
  };
  const experiment = { trace: schedule(...threads), policy: policyOf(policy), machine: PLAIN_MACHINE };
  const run = measuredRun(experiment, 1, { check: true, shortcuts, observers: [{ scorecardFor }] });
  return { ...run, scores, abortsByThread: run.perThread.map((thread) => thread.aborts) };
}
