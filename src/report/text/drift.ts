import { type Drift, LARGE_DISORDER } from '../../analysis/measures/drift.js';
import { firstFew, formatNumber } from '../format/text.js';

const UNKNOWN =
  "Drift is unknown: the trace lists one thread's transactions after another's, so there is no recorded order to compare the replay with.";
const CONSEQUENCE =
  'Transactions ran in a different order than when they were recorded, but repeated their recorded accesses. ' +
  'If those depend on the order, a real run may have other aborts and cycles. ' +
  'To measure the difference, give the workload or program to trace replay --live.';
const SCALE = 'where 0% is that order and 100% a random one';

/** What must be said about the drift of replays of one trace, if anything. A lone replay needs no name. */
export function driftNotes(replays: readonly (readonly [name: string, drift: Drift | null])[]): string[] {
  if (replays.some(([, drift]) => drift === null)) return [UNKNOWN];
  const large = replays.flatMap(([name, drift]) =>
    drift?.large ? `${formatNumber(drift.disorder, 'share')}${name && ` under ${name}`}` : [],
  );
  return large.length > 0
    ? [`Drift from the recorded order is large: ${large.join(' and ')}, ${SCALE}. ${CONSEQUENCE}`]
    : [];
}

/** The same for the rows of a sweep, which may be of many traces. */
export function sweepDriftNotes(rows: readonly { trace: string; disorder: number | null }[]): string[] {
  const where = (some: typeof rows): string =>
    `in ${some.length} of ${rows.length} rows (${firstFew([...new Set(some.map(({ trace }) => trace))])})`;
  const large = rows.filter(({ disorder }) => disorder !== null && disorder >= LARGE_DISORDER);
  const unknown = rows.filter(({ disorder }) => disorder === null);
  return [
    ...(large.length > 0
      ? [
          `Drift from the recorded order is large ${where(large)}: see the column disorder, in which 0 is that order and 1 a random one. ${CONSEQUENCE}`,
        ]
      : []),
    ...(unknown.length > 0 ? [`Drift is unknown ${where(unknown)}, which have no recorded order.`] : []),
  ];
}
