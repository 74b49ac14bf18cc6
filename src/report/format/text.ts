import { createRequire } from 'node:module';
import type { Cell, Column, Table } from './table.js';

/** Output is laid out for this many columns, or for a narrower terminal. */
export const PAGE_WIDTH = 100;

export function screenWidth(stream: { readonly columns?: number }): number {
  return Math.max(40, Math.min(PAGE_WIDTH, stream.columns || PAGE_WIDTH));
}

/** Characters that move the cursor, start an escape sequence or reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** One line of text, with whatever a terminal would act on spelt out. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => SHORT_ESCAPES[character] ?? unicodeEscape(character));
}

export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

const ONE_COLUMN_EACH = /^[ -~±·×–█-▏]*$/;
let stringWidth: ((text: string) => number) | undefined;

/** The columns that printable text takes in a terminal. */
export function widthOf(text: string): number {
  if (ONE_COLUMN_EACH.test(text)) return text.length;
  stringWidth ??= createRequire(import.meta.url)('string-width') as (text: string) => number;
  return stringWidth(text);
}

/** Breaks a line at spaces, and inside words that are too long. Its indentation carries over. */
export function wrap(text: string, width: number): string[] {
  if (widthOf(text) <= width) return [text];
  const indent = ' '.repeat(Math.min(text.search(/[^ ]|$/), width >> 1));
  const room = width - indent.length;
  const lines = [''];
  for (const word of text.trim().split(' ')) {
    for (const piece of widthOf(word) > room ? word : [word]) {
      const last = lines.length - 1;
      if (widthOf(lines[last] + piece) > room) lines.push(piece);
      else lines[last] += piece;
    }
    lines[lines.length - 1] += ' ';
  }
  return lines.map((line) => indent + line.trimEnd());
}

function withSeparators(digits: string): string {
  return digits.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** A number for people, the same in every locale. Rounding never turns "some" into "none" or "all". */
export function formatNumber(value: number, kind?: Column['kind']): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? '-' : value > 0 ? '∞' : '-∞';
  if (kind === 'share') {
    if (value > 0 && value < 0.0005) return '<0.1%';
    if (value < 1 && value >= 0.9995) return '>99.9%';
    return `${withSeparators((value * 100).toFixed(1))}%`;
  }
  const size = Math.abs(value);
  if (size > 0 && size < 0.01) return String(Number(value.toPrecision(2)));
  const whole = kind !== 'decimal' && (Number.isInteger(value) || (kind === 'count' && size >= 100));
  return withSeparators(value.toFixed(whole ? 0 : kind === 'count' && size >= 1 ? 1 : 2));
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

const MAX_NAMED = 5;

/** A list of names, cut short if it is long. */
export function firstFew(names: readonly string[], separator = ', '): string {
  return [...names.slice(0, MAX_NAMED), ...(names.length > MAX_NAMED ? ['…'] : [])].join(separator);
}

/** A cell for people. */
export function formatCell(cell: Cell | undefined, column: Column): string {
  if (typeof cell === 'number') return formatNumber(cell, column.kind);
  if (typeof cell === 'boolean') return cell ? 'yes' : 'no';
  return printable(cell ?? '');
}

/** Whether a column is set flush right. */
export function isNumeric(table: Table, column: Column): boolean {
  return column.kind !== undefined || table.rows.some((row) => typeof row[column.key] === 'number');
}
