import {
  type EstimateRow,
  type GuessRow,
  OUTCOMES,
  type PredictorResult,
  type PredictResult,
  QUANTILES,
} from '../../analysis/prediction/predictions.js';
import { headingOf } from './replay.js';
import type { Cell, Column, Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';

type Scored = Omit<PredictResult, 'notes' | 'drift'>;

const WAITS = ['waits', 'waitCycles', 'wastedWaits', 'wastedWaitCycles'];
const ESTIMATES = ['meanActual', 'meanError', 'negativeShare', 'exactShare', ...QUANTILES];
const WASTED = 'Wasted: the wait turned out to be of no use, in whole or in part.';
const ALL_EXACT =
  'Every error is 0, so this trace does not test the predictor: transactions that always do the same are easy to predict.\n' +
  'For ones that vary, try `trace record intruder`, or `trace predict --live intruder`, where a retry may differ too.';

/** Whether it predicted numbers, and was right every time. */
export function isAllExact(predictor: PredictorResult): boolean {
  const scored =
    predictor.kind === 'number' ? predictor.transactions.filter((row) => row.predictions > 0) : [];
  return scored.length > 0 && scored.every((row) => row.exactShare === 1);
}

function cellsOf(row: EstimateRow | GuessRow): Record<string, Cell> {
  if (!('bins' in row)) return { ...row };
  return { ...row, ...row.quantiles, quantiles: null, bins: null };
}

function tableOf(
  title: string,
  rows: readonly (EstimateRow | GuessRow)[],
  columns: readonly Column[],
): Table {
  return { title, columns: [{ key: 'transaction' }, ...columns], rows: rows.map(cellsOf) };
}

function histogramOf({ transaction, predictions, bins }: EstimateRow): Table {
  return {
    title: `${transaction}: predicted minus actual`,
    columns: [
      { key: 'error', kind: 'count' },
      { key: 'share', kind: 'share' },
      { key: 'count', title: 'predictions', kind: 'count', bar: true },
    ],
    rows: bins.map(({ from, to, count }) => ({
      error: from === to ? formatNumber(from) : `${formatNumber(from)} to ${formatNumber(to)}`,
      share: count / predictions,
      count,
    })),
  };
}

function blocksOf(predictor: PredictorResult, top: number): Output['blocks'] {
  const title = `Predictor ${predictor.name}: ${predictor.subject}`;
  const rows: readonly (EstimateRow | GuessRow)[] = predictor.transactions;
  if (rows.length === 0) return [`${title}\nIt made no predictions on this trace.`];
  const waited = rows.filter((row) => row.waits > 0);
  const waitTable = tableOf('Waits that the predictions caused', waited, [
    { key: 'waits', kind: 'count' },
    { key: 'wastedWaits', title: 'wasted waits', kind: 'count' },
    { key: 'waitCycles', title: 'cycles waited', kind: 'count' },
    { key: 'wastedWaitCycles', title: 'wasted cycles', kind: 'count' },
  ]);
  const waits = waited.length > 0 ? [waitTable, WASTED] : [];
  if (predictor.kind === 'yes-no') {
    const hits = tableOf(title, rows, [
      { key: 'predictions', kind: 'count' },
      { key: 'hitShare', title: 'hits', kind: 'share' },
      { key: 'truePositives', title: 'rightly yes', kind: 'count' },
      { key: 'trueNegatives', title: 'rightly no', kind: 'count' },
      { key: 'falsePositives', title: 'wrongly yes', kind: 'count' },
      { key: 'falseNegatives', title: 'wrongly no', kind: 'count' },
    ]);
    return [hits, ...waits];
  }
  const scored = predictor.transactions.filter((row) => row.predictions > 0);
  const isTrivial = isAllExact(predictor);
  const drawn = isTrivial ? [] : scored.slice(0, top || Infinity);
  return [
    tableOf(title, rows, [
      { key: 'predictions', kind: 'count' },
      { key: 'meanActual', title: 'mean actual value', kind: 'decimal' },
      { key: 'meanError', title: 'mean error', kind: 'decimal' },
      { key: 'negativeShare', title: 'too low', kind: 'share' },
      { key: 'exactShare', title: 'exact', kind: 'share' },
    ]),
    tableOf(
      'Percentiles of the error: predicted minus actual',
      scored,
      QUANTILES.map((key) => ({ key, kind: 'count' })),
    ),
    ...(isTrivial ? [ALL_EXACT] : []),
    ...waits,
    ...drawn.map(histogramOf),
    ...(!isTrivial && drawn.length < scored.length
      ? [`Shown: ${drawn.length} of ${scored.length} histograms; --top 0 draws all.`]
      : []),
  ];
}

/** One row for each bin, with its transaction's figures repeated; one for a transaction that has no bins. */
function csvOf({ predictors }: Scored): Table {
  const keys = ['predictor', 'kind', 'transaction', 'from', 'to', 'count', 'predictions'];
  return {
    columns: [...keys, ...ESTIMATES, ...OUTCOMES, 'hitShare', ...WAITS].map((key) => ({ key })),
    rows: predictors.flatMap(({ name, kind, transactions }) =>
      transactions.flatMap((row) => {
        const cells = { predictor: name, kind, ...cellsOf(row) };
        return 'bins' in row && row.bins.length > 0 ? row.bins.map((bin) => ({ ...cells, ...bin })) : [cells];
      }),
    ),
  };
}

/** Draws the histograms of each predictor's `top` most often predicted transactions; 0 for all. */
export function describePredict(result: Scored, top: number): Output {
  return {
    data: result,
    blocks: [
      headingOf(result).replace(/means of (.*), ± their 95% intervals$/i, 'totals of $1'),
      ...result.predictors.flatMap((predictor) => blocksOf(predictor, top)),
    ],
    csv: csvOf(result),
  };
}
