import { Engine } from '../../engine/engine.js';
import type { Predictor, Scorecard } from '../../engine/forecasts.js';
import type { Observer } from '../../engine/observer.js';
import { type Bin, binsOf, countError, type ErrorCounts, quantileOf } from './error-histogram.js';
import { Names } from '../common/names.js';
import type { Caveats } from '../notes/caveats.js';
import { observe } from '../attribution/observe.js';
import type { Provenance } from '../replay/replay.js';
import { type Experiment, programFor } from '../replay/run.js';
import type { Study } from '../replay/study.js';

const NO_SUMS = {
  predictions: 0,
  predicted: 0,
  actual: 0,
  negative: 0,
  exact: 0,
  truePositives: 0,
  falsePositives: 0,
  falseNegatives: 0,
  trueNegatives: 0,
  waits: 0,
  waitCycles: 0,
  wastedWaits: 0,
  wastedWaitCycles: 0,
};
type Sums = typeof NO_SUMS;

interface Tally {
  readonly sums: Sums;
  readonly errors: ErrorCounts;
  min: number;
  max: number;
}

/** One predictor's record in one run, by static transaction. */
export interface Scores {
  readonly predictor: Predictor;
  readonly tallies: Map<string, Tally>;
}

interface Row extends Readonly<Pick<Sums, 'waits' | 'waitCycles' | 'wastedWaits' | 'wastedWaitCycles'>> {
  readonly transaction: string;
  readonly predictions: number;
}

export const QUANTILES = ['min', 'p5', 'p25', 'p50', 'p75', 'p95', 'max'] as const;

/** An error is the predicted value minus the actual one. Without predictions, means and shares are null. */
export interface EstimateRow extends Row {
  readonly meanActual: number | null;
  readonly meanError: number | null;
  readonly negativeShare: number | null;
  readonly exactShare: number | null;
  readonly quantiles: Readonly<Record<(typeof QUANTILES)[number], number>> | null;
  readonly bins: readonly Bin[];
}

export const OUTCOMES = ['truePositives', 'trueNegatives', 'falsePositives', 'falseNegatives'] as const;

export interface GuessRow extends Row, Readonly<Pick<Sums, (typeof OUTCOMES)[number]>> {
  readonly hitShare: number | null;
}

export type PredictorResult = Omit<Predictor, 'kind'> &
  (
    | { readonly kind: 'number'; readonly transactions: readonly EstimateRow[] }
    | { readonly kind: 'yes-no'; readonly transactions: readonly GuessRow[] }
  );

export interface PredictResult extends Provenance, Caveats {
  readonly predictors: readonly PredictorResult[];
}

function tallyIn(tallies: Map<string, Tally>, transaction: string): Tally {
  let tally = tallies.get(transaction);
  if (tally === undefined) {
    tally = { sums: { ...NO_SUMS }, errors: new Map(), min: Infinity, max: -Infinity };
    tallies.set(transaction, tally);
  }
  return tally;
}

/** Keeps sums and rounded counts, never the predictions themselves. */
export class Scorekeeper implements Observer {
  readonly scores: Scores[] = [];

  constructor(private readonly names: Pick<Names, 'transaction'>) {}

  scorecardFor(predictor: Predictor): Scorecard {
    const tallies = new Map<string, Tally>();
    const tallyOf = (site: number): Tally => tallyIn(tallies, this.names.transaction(site));
    this.scores.push({ predictor, tallies });
    return {
      estimate(site, predicted, actual) {
        const error = predicted - actual;
        if (!Number.isFinite(error))
          throw new Error(`the predictor ${predictor.name} scored ${predicted} against ${actual}`);
        const tally = tallyOf(site);
        const { sums } = tally;
        sums.predictions++;
        sums.predicted += predicted;
        sums.actual += actual;
        if (error < 0) sums.negative++;
        if (error === 0) sums.exact++;
        tally.min = Math.min(tally.min, error);
        tally.max = Math.max(tally.max, error);
        countError(tally.errors, error);
      },
      guess(site, predicted, actual) {
        const { sums } = tallyOf(site);
        sums.predictions++;
        if (predicted) sums[actual ? 'truePositives' : 'falsePositives']++;
        else sums[actual ? 'falseNegatives' : 'trueNegatives']++;
      },
      wait(site, cycles, wastedCycles) {
        const { sums } = tallyOf(site);
        sums.waits++;
        sums.waitCycles += cycles;
        if (wastedCycles > 0) sums.wastedWaits++;
        sums.wastedWaitCycles += wastedCycles;
      },
    };
  }
}

/** Whether the policy announces a predictor, found without a replay. */
export function hasPredictor(experiment: Experiment): boolean {
  const program = programFor(experiment);
  const keeper = new Scorekeeper(new Names(program));
  const { machine, policy } = experiment;
  new Engine({ program, machine, slots: policy.slots, seed: 0, observers: [keeper] });
  return keeper.scores.length > 0;
}

export const predictionStudy: Study<null, Caveats & { readonly scores: Scores[] }> = {
  module: import.meta.url,
  name: 'predictionStudy',
  run(experiment, seed, _input, progress) {
    const keeper = new Scorekeeper(new Names(programFor(experiment)));
    const { notes, drift } = observe(experiment, seed, keeper, progress);
    return { scores: keeper.scores, notes, drift };
  },
};

/** The transactions of all runs together, the most often predicted first. */
function pooled(runs: readonly Scores[]): [string, Tally][] {
  const all = new Map<string, Tally>();
  for (const [transaction, { sums, errors, min, max }] of runs.flatMap(({ tallies }) => [...tallies])) {
    const total = tallyIn(all, transaction);
    for (const key of Object.keys(sums) as (keyof Sums)[]) total.sums[key] += sums[key];
    for (const [error, count] of errors) countError(total.errors, error, count);
    total.min = Math.min(total.min, min);
    total.max = Math.max(total.max, max);
  }
  return [...all].sort(([a, x], [b, y]) => y.sums.predictions - x.sums.predictions || (a < b ? -1 : 1));
}

function rowOf(transaction: string, sums: Sums): Row {
  const { predictions, waits, waitCycles, wastedWaits, wastedWaitCycles } = sums;
  return { transaction, predictions, waits, waitCycles, wastedWaits, wastedWaitCycles };
}

function perPrediction(sum: number, { predictions }: Sums): number | null {
  return predictions > 0 ? sum / predictions : null;
}

function estimateRow(transaction: string, { sums, errors, min, max }: Tally, bins: number): EstimateRow {
  const at = (percent: number): number => Math.min(max, Math.max(min, quantileOf(errors, percent)));
  return {
    ...rowOf(transaction, sums),
    meanActual: perPrediction(sums.actual, sums),
    meanError: perPrediction(sums.predicted - sums.actual, sums),
    negativeShare: perPrediction(sums.negative, sums),
    exactShare: perPrediction(sums.exact, sums),
    quantiles:
      errors.size > 0 ? { min, p5: at(5), p25: at(25), p50: at(50), p75: at(75), p95: at(95), max } : null,
    bins: binsOf(errors, bins),
  };
}

function guessRow(transaction: string, { sums }: Tally): GuessRow {
  const { truePositives, trueNegatives, falsePositives, falseNegatives } = sums;
  const hitShare = perPrediction(truePositives + trueNegatives, sums);
  return {
    ...rowOf(transaction, sums),
    truePositives,
    trueNegatives,
    falsePositives,
    falseNegatives,
    hitShare,
  };
}

export function predictorsOf(runs: readonly (readonly Scores[])[], bins: number): PredictorResult[] {
  return runs[0].map(({ predictor: { name, kind, subject } }, i) => {
    const tallies = pooled(runs.map((run) => run[i]));
    return kind === 'number'
      ? { name, kind, subject, transactions: tallies.map((entry) => estimateRow(...entry, bins)) }
      : { name, kind, subject, transactions: tallies.map((entry) => guessRow(...entry)) };
  });
}
