import { type Drift, LARGE_DISORDER } from '../../analysis/measures/drift.js';
import { firstFew, formatNumber } from '../format/text.js';

const UNKNOWN =
  'Drift is unknown: the trace has no recorded order, since its transactions came thread after thread.';
const CONSEQUENCE =
  'Transactions met others than they did when recorded. If what they access depends on their order, conflicts and cycles may differ from a real run. To measure by how much, give the workload or program to trace replay --live.';

export function disorderInWords({ disorder }: Drift): string {
  return `${formatNumber(disorder, 'share')} of the way to a random order`;
}

/** What must be said about the drift of replays of one trace, if anything. A lone replay needs no name. */
export function driftNotes(replays: readonly (readonly [name: string, drift: Drift | null])[]): string[] {
  if (replays.some(([, drift]) => drift === null)) return [UNKNOWN];
  const large = replays.flatMap(([name, drift]) =>
    drift?.large ? `${name && `under ${name} `}(${disorderInWords(drift)})` : [],
  );
  return large.length > 0
    ? [`Drift from the recorded order is large ${large.join(' and ')}. ${CONSEQUENCE}`]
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
      ? [`Drift from the recorded order is large ${where(large)}: see the column disorder. ${CONSEQUENCE}`]
      : []),
    ...(unknown.length > 0 ? [`Drift is unknown ${where(unknown)}, which have no recorded order.`] : []),
  ];
}
