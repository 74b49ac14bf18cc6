import { LAST_RETRY_BIN } from '../../analysis/measures/attempt-measures.js';
import type { ReplayResult } from '../../analysis/replay/replay.js';
import type { Column, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';

export const MEASURE_COLUMNS: Column[] = [
  { key: 'measure' },
  { key: 'value', kind: 'count' },
  { key: 'detail' },
];

const percent = (share: number | null): string => formatNumber(share ?? 0, 'share');

/** Only the measures that have something to say about this replay. In brackets are the papers' names for them. */
export function measureTables(result: ReplayResult): Table[] {
  const { measures: m, breakdown, overflowed, commits, drift } = result;
  const falseStall = m.falseStallInTransactions + m.falseStallOutsideTransactions;
  const outside =
    m.falseStallOutsideTransactions > 0
      ? `; ${percent(m.falseStallOutsideTransactions / falseStall)} of them outside transactions`
      : '';
  const all: [string, number | null, Column['kind'], string][] = [
    ['most aborts of one transaction', m.maxRetries, 'count', ''],
    [
      'useful cycles per wasted cycle',
      m.goodToDiscarded,
      'decimal',
      'committed work, divided by work that conflicts undid',
    ],
    [
      'friendly fire',
      m.friendlyFire,
      'count',
      `${percent(m.friendlyFireShare)} of aborts hit an attempt that had aborted another`,
    ],
    [
      'aborts caused in vain',
      m.falseAborts,
      'count',
      `${percent(m.falseAbortingShare)} of write requests aborted others and still failed`,
    ],
    [
      'stall cycles from false sharing',
      falseStall,
      'count',
      `${percent(falseStall / breakdown.stall)} of all stall cycles${outside}`,
    ],
    [
      'progress at the first conflict',
      m.progressAtConflict,
      'share',
      'mean over commits, with 0 for no conflict (Prog)',
    ],
    ['others aborted per commit', m.victimsPerCommit, 'decimal', 'mean over commits (#AbortTx)'],
    ['commits that overflowed L1', overflowed, 'count', `${percent(overflowed / commits)} of commits`],
    [
      'drift of the commit order',
      drift && drift.disorder,
      'share',
      '0% is the recorded order, and 100% a random one',
    ],
  ];
  const rows = all.flatMap(([measure, value, kind, detail]) =>
    value ? { measure, value: formatNumber(value, kind), detail } : [],
  );
  return rows.length > 0 ? [{ title: 'Other measures', columns: MEASURE_COLUMNS, rows }] : [];
}

function timesInWords(from: number, to: number): string {
  if (from === LAST_RETRY_BIN) return `${from} times or more`;
  return ['never', 'once'][from] ?? `${from} to ${to - 1} times`;
}

/** The histogram of retries as one row, in bins that double. */
export function retryTables({ measures, commits }: ReplayResult): Table[] {
  if (measures.maxRetries === 0) return [];
  const shares: Record<string, number> = {};
  for (let from = 0, to = 1; from <= LAST_RETRY_BIN; from = to, to *= 2) {
    const n = measures.retries.slice(from, to).reduce((sum, value) => sum + value, 0);
    if (n > 0) shares[timesInWords(from, to)] = n / commits;
  }
  return [
    {
      title: 'Share of transactions, by how often they aborted before they committed',
      columns: Object.keys(shares).map((key) => ({ key, kind: 'share' })),
      rows: [shares],
    },
  ];
}
