import { nameToCell } from '../trace/csv-text.js';
import { type ColumnType, FIELDS, type Group, GROUPS, type SweepCell, type SweepRow } from './row.js';

export type { SweepRow, SweepStatus } from './row.js';
export { readSweepTable } from './table-reader.js';

export interface SweepColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly cells: readonly SweepCell[];
}

function groupColumns(rows: readonly SweepRow[], group: Group): SweepColumn[] {
  const keys = [...new Set(rows.flatMap((row) => Object.keys(row[group])))].sort();
  return keys.map((key) => {
    const cells = rows.map((row) => {
      if (Object.hasOwn(row[group], key)) return row[group][key];
      return group === 'abortsByCause' && row.cycles !== null ? 0 : null;
    });
    const name = GROUPS[group] + key;
    if (cells.some((cell) => typeof cell === 'string'))
      return { name, type: 'text', cells: cells.map((cell) => (cell === null ? null : String(cell))) };
    return { name, type: cells.every((cell) => Number.isSafeInteger(cell ?? 0)) ? 'integer' : 'real', cells };
  });
}

export function columnsOf(rows: readonly SweepRow[]): SweepColumn[] {
  const fields = Object.entries(FIELDS).flatMap(([name, type]) =>
    type === 'group'
      ? groupColumns(rows, name as Group)
      : [{ name, type, cells: rows.map((row) => row[name as keyof SweepRow] as SweepCell) }],
  );
  return [
    ...fields,
    { name: 'drift.mean', type: 'real', cells: rows.map(({ drift }) => drift?.mean ?? null) },
    { name: 'drift.max', type: 'integer', cells: rows.map(({ drift }) => drift?.max ?? null) },
    {
      name: 'notes',
      type: 'text',
      cells: rows.map(({ notes }) => (notes.length > 0 ? JSON.stringify(notes) : null)),
    },
  ];
}

export function sweepCsv(rows: readonly SweepRow[]): string {
  const columns = columnsOf(rows);
  const line = (cells: readonly SweepCell[]): string =>
    `${cells.map((cell) => (typeof cell === 'string' ? nameToCell(cell) : (cell ?? ''))).join(',')}\n`;
  const lines = rows.map((_, row) => line(columns.map(({ cells }) => cells[row])));
  return line(columns.map(({ name }) => name)) + lines.join('');
}

export async function sweepArrow(rows: readonly SweepRow[]): Promise<Uint8Array> {
  const { Bool, Float64, Int64, Table, tableToIPC, Utf8, vectorFromArray } = await import('apache-arrow');
  const types = { text: Utf8, integer: Int64, real: Float64, boolean: Bool };
  const vectors = columnsOf(rows).map(({ name, type, cells }) => {
    const values = cells.map((cell) => (type === 'integer' && cell !== null ? BigInt(cell) : cell));
    return [name, vectorFromArray(values, new types[type]())] as const;
  });
  return tableToIPC(new Table(Object.fromEntries(vectors)), 'file');
}
