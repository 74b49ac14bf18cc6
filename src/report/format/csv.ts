import type { Cell, Table } from './table.js';
import { printable } from './text.js';

function field(cell: Cell | undefined): string {
  if (typeof cell !== 'string') return Number.isNaN(cell) ? '' : String(cell ?? '');
  // A leading apostrophe keeps a spreadsheet from running the text as a formula.
  const text = printable(cell).replace(/^\s*[=+@-]/, "'$&");
  return /[",;]|^ | $/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function toCsv({ columns, rows }: Table): string {
  const records = [columns.map(({ key }) => key), ...rows.map((row) => columns.map(({ key }) => row[key]))];
  return records.map((record) => `${record.map(field).join(',') || '""'}\n`).join('');
}
