import type { Drift } from '../analysis/measures/drift.js';
import { formatNumber } from './text.js';

const UNKNOWN =
  'Drift is unknown: the trace has no recorded order, since its transactions came thread after thread.';
const CONSEQUENCE =
  'Transactions met others than they did when recorded. If what they access depends on their order, conflicts and cycles may differ from a real run: see docs/timing.md.';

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
