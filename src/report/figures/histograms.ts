import { LAST_RETRY_BIN } from '../../analysis/measures/attempt-measures.js';
import type { EstimateRow } from '../../analysis/prediction/predictions.js';
import type { Finished } from '../../analysis/overview/report-study.js';
import { formatNumber } from '../format/text.js';
import { BLUE, type Figure, nameLists, slugOf, tableOf, VERMILION } from './figure.js';

const TRANSACTIONS_DRAWN = 6;
const FACET = { field: 'panel', type: 'ordinal', header: { labelExpr: 'panels[datum.value]' } };
const RETRY_GROUPS = [
  [0, 0],
  [1, 1],
  [2, 3],
  [4, 7],
  [8, LAST_RETRY_BIN - 1],
  [LAST_RETRY_BIN, Infinity],
];

const percent = (share: number): string => formatNumber(share, 'share');

export function retryFigure(trace: string, entries: readonly Finished[]): Figure {
  const values = entries.flatMap(({ replay: { measures, commits } }, panel) =>
    RETRY_GROUPS.map(([from, to]) => {
      const share = commits && measures.retries.slice(from, to + 1).reduce((sum, n) => sum + n, 0) / commits;
      const retries = from === to ? `${from}` : to === Infinity ? `${from}+` : `${from}–${to}`;
      return { panel, retries, share, text: share > 0 ? percent(share) : '' };
    }),
  );
  const rows = entries.flatMap(({ policy, replay: { measures, commits } }) =>
    measures.retries.map((transactions, retries) => ({
      ...{ trace, policy: policy.spec, transactions, share: commits && transactions / commits },
      retries: retries === LAST_RETRY_BIN ? `${retries}+` : retries,
    })),
  );
  return {
    name: slugOf('retries', trace),
    title: `Retries before a commit, on ${trace}`,
    caption: 'The share of transactions that aborted so many times before they finished.',
    spec: {
      data: { values },
      params: nameLists({ panels: entries.map(({ policy }) => policy.spec) }),
      facet: FACET,
      columns: entries.length === 4 ? 2 : 3,
      resolve: { axis: { x: 'independent' } },
      spec: {
        width: 250,
        height: 130,
        encoding: {
          x: { field: 'retries', type: 'ordinal', sort: null, title: 'Retries', axis: { labelAngle: 0 } },
          y: {
            ...{ field: 'share', type: 'quantitative', title: 'Transactions' },
            scale: { domain: [0, 1.12], nice: false },
            axis: { format: '%', values: [0, 0.25, 0.5, 0.75, 1] },
          },
        },
        layer: [
          { mark: { type: 'bar', color: BLUE } },
          { mark: { type: 'text', baseline: 'bottom', dy: -3 }, encoding: { text: { field: 'text' } } },
        ],
      },
    },
    narrow: { columns: 1 },
    table: tableOf(['trace', 'policy', 'retries', 'transactions', 'share'], rows),
  };
}

/** `scored` holds the transactions that have predictions, the most often predicted first. */
export function errorFigure(
  trace: string,
  policy: string,
  predictor: string,
  scored: readonly EstimateRow[],
): Figure {
  const drawn = scored.slice(0, TRANSACTIONS_DRAWN);
  const sides = ['too low', 'exact', 'too high'];
  const values = drawn.flatMap(({ bins, predictions }, panel) => {
    const width = Math.max(...bins.map(({ from, to }) => to - from + 1));
    // Empty bins on both sides of 0 keep a lone bar from filling its panel.
    const margins = [-4 * width, 4 * width].map((edge) => ({ from: edge, to: edge, count: 0 }));
    return [...bins, ...margins].map(({ from, to, count }) => {
      // Each bin is centred on its outer edge, which leaves the exact predictions a bar of their own at 0.
      const edge = from < 0 ? from : to;
      const range = from === to ? formatNumber(from) : `${formatNumber(from)} to ${formatNumber(to)}`;
      return {
        ...{ panel, left: edge - 0.45 * width, right: edge + 0.45 * width, share: count / predictions },
        ...{ side: sides[Math.sign(edge) + 1], tip: `${range}: ${percent(count / predictions)}` },
      };
    });
  });
  const rows = scored.flatMap(({ transaction, bins, predictions }) =>
    bins.map((bin) => ({ trace, policy, predictor, transaction, ...bin, share: bin.count / predictions })),
  );
  const cut =
    drawn.length < scored.length
      ? ` These are ${drawn.length} of ${scored.length} transactions; the CSV has all.`
      : '';
  return {
    name: slugOf('prediction-error', trace, policy, predictor),
    title: `Errors of the predictor ${predictor}: ${policy} on ${trace}`,
    caption: `Predicted minus actual, by transaction. Exact predictions have a bar of their own; any other bar stands at its largest error.${cut}`,
    spec: {
      data: { values },
      params: nameLists({ panels: drawn.map(({ transaction }) => transaction) }),
      facet: FACET,
      columns: 3,
      resolve: { scale: { x: 'independent' } },
      spec: {
        width: drawn.length <= 2 ? 340 : 250,
        height: 140,
        mark: 'rect',
        encoding: {
          x: {
            field: 'left',
            type: 'quantitative',
            title: 'Predicted minus actual',
            axis: { grid: false, tickCount: 5, tickMinStep: 1 },
          },
          x2: { field: 'right' },
          y: {
            field: 'share',
            type: 'quantitative',
            title: 'Predictions',
            axis: { format: '%', tickCount: 4 },
          },
          y2: { datum: 0 },
          color: {
            field: 'side',
            title: null,
            scale: { domain: sides, range: [VERMILION, '#444', BLUE] },
            legend: { orient: 'bottom' },
          },
          description: { field: 'tip' },
        },
      },
    },
    narrow: { columns: 1 },
    table: tableOf(['trace', 'policy', 'predictor', 'transaction', 'from', 'to', 'count', 'share'], rows),
  };
}
