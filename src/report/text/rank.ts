import type { Overflow } from '../../analysis/attribution/attribution.js';
import { COSTS } from '../../analysis/common/costs.js';
import type { RankResult, RankRow } from '../../analysis/attribution/rank.js';
import type { Provenance } from '../../analysis/replay/replay.js';
import { caveatNotes } from './caveats.js';
import { headingOf } from './replay.js';
import type { Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { labelMeanings, legendOf } from './terms.js';
import { waitTable } from './waits.js';

const SETS_SHOWN = 5;
const LINES_SHOWN = 9;
const WAIT_COLUMNS = ['kind', 'site', 'cycles', 'waits', 'aborts', 'wastedCycles'] as const;
const KEY_TITLES = {
  address: 'address',
  symbol: 'symbol',
  site: 'source line',
  transaction: 'transaction',
  pair: 'pair of transactions',
  cause: 'cause',
};
const PAIR = 'A ← B: transaction A was aborted or stalled by transaction B.';
const MEASURE_TITLES = { aborts: 'aborts', wasted: 'wasted cycles', stall: 'stall cycles' };

/** The heading of a result that has means but no intervals. */
export function meansHeading(provenance: Provenance): string {
  return headingOf(provenance).replace(/, ± their 95% intervals$/, '');
}

function remarksOn({ worst, aborts, ...row }: RankRow, by: RankResult['by']): string {
  const labels = [
    ['compound', row.compound],
    ['false sharing', row.falseSharing],
    ['alias', row.aliases],
    [worst?.lock ? `by a lock, such as ${worst.lock}` : 'by the lock', row.byLock],
  ] as const;
  const shares = labels.flatMap(([label, n]) =>
    n > 0 ? `${formatNumber(n / aborts, 'share')} ${label}` : [],
  );
  return [...(by === 'address' && worst?.address && worst.symbol ? [worst.symbol] : []), ...shares].join(
    ', ',
  );
}

function rankTable({ by, sort, rows, total }: RankResult): Table {
  return {
    title: `The most ${MEASURE_TITLES[sort]}, by ${KEY_TITLES[by]}`,
    columns: [
      { key: 'key', title: KEY_TITLES[by] },
      { key: 'aborts', kind: 'count' },
      { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
      { key: 'stallCycles', title: 'stall cycles', kind: 'count' },
      { key: 'share', title: `share of ${MEASURE_TITLES[sort]}`, kind: 'share' },
      { key: 'cumulativeShare', title: 'running total', kind: 'share' },
      { key: 'remarks' },
    ],
    rows: [
      ...rows.map((row) => ({ ...row, worst: null, remarks: remarksOn(row, by) })),
      { key: 'total', ...total },
    ],
  };
}

function overflowTable(overflows: readonly Overflow[]): Table {
  const more = overflows.length > SETS_SHOWN ? ` (${SETS_SHOWN} of ${overflows.length})` : '';
  return {
    title: `Cache sets that overflowed${more}`,
    columns: [
      { key: 'set' },
      { key: 'aborts', kind: 'count' },
      { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
      { key: 'lines', title: 'lines most often in it' },
    ],
    rows: overflows.slice(0, SETS_SHOWN).map(({ lines, ...counts }) => {
      const shown = lines
        .slice(0, LINES_SHOWN)
        .map(({ address, symbol }) => (symbol ? `${address} ${symbol}` : address));
      const rest = lines.length - shown.length;
      return { ...counts, lines: shown.join(', ') + (rest > 0 ? ` and ${rest} more` : '') };
    }),
  };
}

export function describeRank(result: RankResult): Output {
  const { by, rows, overflows, waits } = result;
  const worstKeys = ['symbol', 'victimSite', 'killerSite'] as const;
  return {
    data: result,
    blocks: [
      meansHeading(result),
      rows.length > 0 ? rankTable(result) : 'Nothing aborted or stalled.',
      ...legendOf([...(by === 'pair' && rows.length > 0 ? [PAIR] : []), ...labelMeanings(rows)]),
      ...(overflows.length > 0 ? [overflowTable(overflows)] : []),
      ...(waits ? [waitTable(waits)] : []),
    ],
    notes: caveatNotes(result),
    csv: {
      columns: [
        by,
        ...COSTS,
        'share',
        'cumulativeShare',
        ...worstKeys.map((key) => `worst.${key}`),
        ...(waits ? WAIT_COLUMNS : []).map((key) => `wait.${key}`),
      ].map((key) => ({ key })),
      rows: [
        ...rows.map(({ key, worst, ...numbers }) => ({
          [by]: key,
          ...numbers,
          ...Object.fromEntries(worstKeys.map((name) => [`worst.${name}`, worst?.[name] ?? null])),
        })),
        ...(waits ?? []).map((row) => ({
          [by]: row.key,
          ...Object.fromEntries(WAIT_COLUMNS.map((name) => [`wait.${name}`, row[name]])),
        })),
      ],
    },
  };
}
