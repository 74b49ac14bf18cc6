import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { LARGE_DISORDER } from '../analysis/measures/drift.js';
import { BUCKETS } from '../engine/buckets.js';
import { decodeText, markedEncoding } from '../support/encoding.js';
import { InputError, messageOf } from '../support/errors.js';
import { onFile } from '../support/file-errors.js';
import { cellToName } from '../trace/csv-text.js';
import { type ColumnType, FIELDS, GROUPS, STATUSES, type SweepCell, type SweepRow } from './row.js';

export const TABLE_CSV = 'table.csv';
export const TABLE_ARROW = 'table.arrow';

const IDENTITY = ['trace', 'threads', 'policy', 'spec', 'machine', 'seed', 'status'];
const RESULT = ['cycles', 'commits', 'aborts', ...BUCKETS] as const;
const NUMBER = /^-?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The names of the columns, and then the rows. An empty cell is an empty text. */
type Grid = string[][];

/** Names that a code page has garbled could become equal, and their rows would be averaged together. */
function textOf(bytes: Buffer): string {
  if (markedEncoding(bytes) === 'utf-16le') return bytes.toString('utf16le');
  const text = decodeText(bytes, 'utf-8');
  if (text !== undefined) return text;
  const line = bytes.toString().split('\ufffd', 1)[0].split('\n').length;
  throw new Error(`Line ${line} is not UTF-8. Save it as UTF-8`);
}

async function csvGrid(bytes: Buffer): Promise<Grid> {
  const { parse } = await import('csv-parse/sync');
  const text = textOf(bytes);
  const grid: Grid = parse(text, {
    bom: true,
    // A spreadsheet may have saved it again.
    delimiter: /[,;\t]/.exec(text)?.[0],
    skip_empty_lines: true,
    skip_records_with_empty_values: true,
    record_delimiter: ['\r\n', '\n', '\r'],
  });
  return grid.map((cells) => cells.map(cellToName));
}

async function arrowGrid(bytes: Buffer): Promise<Grid> {
  if (bytes.toString('latin1', bytes.length - 6) !== 'ARROW1') throw new Error('The file is cut short');
  const table = (await import('apache-arrow')).tableFromIPC(bytes);
  const names = table.schema.fields.map(({ name }) => name);
  const columns = names.map((_, at) => [...(table.getChildAt(at) ?? [])] as unknown[]);
  const rows = Array.from({ length: table.numRows }, (_, row) =>
    columns.map((cells) => String(cells[row] ?? '')),
  );
  return [names, ...rows];
}

/** Undefined if the cell is damaged. A table without the column has its notes in `message`. */
function notesOf(cell: string | undefined, { status, message }: SweepRow): string[] | undefined {
  if (cell === undefined) return status === 'ok' && message ? [message] : [];
  try {
    const notes: unknown = JSON.parse(cell || '[]');
    return Array.isArray(notes) && notes.every((note) => typeof note === 'string') ? notes : undefined;
  } catch {
    return undefined;
  }
}

function rowOf(cells: ReadonlyMap<string, string>, place: string): SweepRow {
  const refuse = (cause: string): never => {
    throw new InputError(`${place}: ${cause}.`);
  };
  const read = (name: string, type: ColumnType): SweepCell => {
    const text = cells.get(name) ?? '';
    if (text === '') return IDENTITY.includes(name) ? refuse(`${name} is empty`) : null;
    if (type === 'text') return text;
    if (type === 'boolean')
      return /^(true|false)$/i.test(text)
        ? /^t/i.test(text)
        : refuse(`${name} is "${text}", not true or false`);
    const valid = type === 'integer' ? /^\d+(\.0*)?$/ : NUMBER;
    return valid.test(text)
      ? Number(text)
      : refuse(`${name} is "${text}", not a ${type === 'integer' ? 'whole ' : ''}number`);
  };
  const group = (prefix: string): Record<string, SweepCell> => {
    const swept = prefix === GROUPS.set || prefix === GROUPS.options;
    const entries = [...cells]
      .filter(([name, text]) => name.startsWith(prefix) && text !== '')
      .map(([name, text]) => [name.slice(prefix.length), swept ? sweptValue(text) : read(name, 'real')]);
    return Object.fromEntries(entries.filter(([, value]) => prefix !== GROUPS.abortsByCause || value !== 0));
  };
  const fields = Object.entries(FIELDS).map(([name, type]) => [
    name,
    type === 'group' ? group(GROUPS[name as keyof typeof GROUPS]) : read(name, type),
  ]);
  const found = Object.fromEntries(fields) as SweepRow;
  const { disorder } = found;
  const [mean, max] = [read('drift.mean', 'real'), read('drift.max', 'integer')];
  const hasDrift = typeof mean === 'number' && typeof max === 'number' && disorder !== null;
  const row = {
    ...found,
    message: found.message ?? '',
    model: found.model ?? '',
    notes: notesOf(cells.get('notes'), found) ?? refuse('notes is not a list of texts in JSON'),
    drift: hasDrift ? { mean, max, disorder, large: disorder >= LARGE_DISORDER } : null,
  };
  if (!STATUSES.includes(row.status)) refuse(`status is "${row.status}", not one of ${STATUSES.join(', ')}`);
  if (row.status === 'ok' || row.status === 'violation') {
    for (const name of RESULT) if (row[name] === null) refuse(`${name} is empty`);
    // Neither format has a checksum, but this holds for every replay.
    if (BUCKETS.reduce((sum, name) => sum + Number(row[name]), 0) !== row.threads * Number(row.cycles))
      refuse('the kinds of cycles do not add up to threads × cycles, so the table is damaged');
  }
  return row;
}

/** An option's value as a row holds it, from the text that a user would type. */
export function sweptValue(text: string): string | number {
  return NUMBER.test(text) && String(Number(text)) === text ? Number(text) : text;
}

/** Reads the CSV or the Arrow file that a sweep wrote, or the one in a sweep's folder. */
export async function readSweepTable(path: string): Promise<SweepRow[]> {
  const file = onFile('read', path, () => statSync(path)).isDirectory() ? join(path, TABLE_CSV) : path;
  const bytes = onFile('read', file, () => readFileSync(file));
  const read = bytes.toString('latin1', 0, 6) === 'ARROW1' ? arrowGrid : csvGrid;
  const [names = [], ...rows] = await read(bytes).catch((error: unknown) => {
    throw new InputError(`${file} cannot be read as a sweep's table. ${messageOf(error)}.`);
  });
  const missing = [...IDENTITY, ...RESULT].find((name) => !names.includes(name));
  if (missing) throw new InputError(`${file} is not a sweep's table: it has no column "${missing}".`);
  const repeated = names.find((name, at) => names.indexOf(name) !== at);
  if (repeated !== undefined) throw new InputError(`${file} has the column "${repeated}" twice.`);
  if (rows.length === 0) throw new InputError(`${file} has no rows.`);
  return rows.map((cells, row) =>
    rowOf(new Map(names.map((name, at) => [name, cells[at]])), `${file}, row ${row + 1}`),
  );
}
