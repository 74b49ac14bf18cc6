import type { Output, Table } from './table.js';
import { formatCell, isNumeric, printable } from './text.js';

/** Underscores inside a word, as in `hash_table`, mean nothing to Markdown and stay as they are. */
function escapeInline(text: string): string {
  return text
    .replace(/[\\`*[\]|~$]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}

/** Also keeps the start of a line from opening a heading, a list or a code block. */
function escapeLine(line: string): string {
  return escapeInline(printable(line).trim())
    .replace(/^[#+=-]/, '\\$&')
    .replace(/^(\d+)([.)])(?= |$)/, '$1\\$2');
}

function tableOf(table: Table): string {
  const { title, columns, rows } = table;
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  const grid = [
    line(columns.map((column) => escapeInline(printable(column.title ?? column.key)))),
    line(columns.map((column) => (isNumeric(table, column) ? '---:' : '---'))),
    ...rows.map((row) => line(columns.map((column) => escapeInline(formatCell(row[column.key], column))))),
  ];
  return (title ? `### ${escapeLine(title)}\n\n` : '') + (rows.length > 0 ? grid.join('\n') : '(none)');
}

export function toMarkdown(blocks: Output['blocks']): string {
  const written = blocks.map((block) =>
    typeof block === 'string' ? block.split('\n').map(escapeLine).join('  \n') : tableOf(block),
  );
  return `${written.join('\n\n')}\n`;
}
