import { sumOfWaits, type WaitRow } from '../../analysis/attribution/wait-ranking.js';
import type { Table } from '../format/table.js';

export function waitTable(rows: readonly WaitRow[]): Table {
  const total = sumOfWaits(rows);
  const aborts = [
    { key: 'aborts', title: 'aborts caused', kind: 'count' },
    { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
  ] as const;
  return {
    title: 'Waiting for locks and signals',
    columns: [
      { key: 'key', title: 'waited for' },
      ...(rows.some(({ site }) => site !== null) ? [{ key: 'site', title: 'at' }] : []),
      { key: 'cycles', kind: 'count' },
      { key: 'share', kind: 'share' },
      { key: 'waits', title: 'times held up', kind: 'count' },
      ...(total.aborts > 0 ? aborts : []),
    ],
    rows: [
      ...rows.map((row) => ({ ...row, key: row.kind ? `${row.kind} ${row.key}` : row.key })),
      { key: 'total', ...total },
    ],
  };
}
