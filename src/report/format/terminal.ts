import type { Column, Output, Table } from './table.js';
import { formatCell, isNumeric, printable, widthOf, wrap } from './text.js';

export interface Screen {
  readonly width: number;
  /** Whether titles may be set in bold. */
  readonly bold: boolean;
}

/** A column as it is drawn. A bar is one of its own, with lengths from 0 to 1. */
interface Lane {
  readonly heading: string;
  readonly cells: readonly string[];
  readonly right: boolean;
  readonly bars?: readonly number[];
  /** The least it can be squeezed to. */
  readonly least: number;
  readonly natural: number;
}

const GAP = '  ';
const BAR = { least: 6, natural: 20 };
/** Text is not squeezed below this, which keeps a 64-bit address whole. */
const LEAST_TEXT = 18;
const EIGHTHS = ['', '▏', '▎', '▍', '▌', '▋', '▊', '▉'];

const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);
const span = (widths: readonly number[]): number => widths.reduce((a, b) => a + GAP.length + b);

function lanesOf(table: Table, column: Column): Lane[] {
  const heading = printable(column.title ?? column.key);
  const values = table.rows.map((row) => row[column.key]);
  const cells = values.map((value) => formatCell(value, column));
  const right = isNumeric(table, column);
  const content = largest(cells.map(widthOf));
  const numbers = largest(cells.filter((_, i) => typeof values[i] === 'number').map(widthOf));
  const longestWord = largest(heading.split(' ').map(widthOf));
  const least = Math.max(1, numbers, Math.min(Math.max(content, longestWord), LEAST_TEXT));
  const lane = { heading, cells, right, least, natural: Math.max(least, content, widthOf(heading)) };
  if (!column.bar) return [lane];
  const sizes = values.map((value) => (typeof value === 'number' && Number.isFinite(value) ? value : 0));
  const longest = largest(sizes) || 1;
  return [lane, { heading: '', cells: [], right: false, bars: sizes.map((size) => size / longest), ...BAR }];
}

function drawBar(length: number, width: number): string {
  const eighths = length > 0 ? Math.max(1, Math.round(length * width * 8)) : 0;
  return '█'.repeat(eighths >> 3) + EIGHTHS[eighths & 7];
}

/** Narrows bars first, then folds headings, and only then text. Nothing is ever cut off. */
function fit(lanes: readonly Lane[], room: number): number[] {
  const widths = lanes.map((lane) => Math.min(lane.natural, Math.max(room, lane.least)));
  const unfolded = lanes.map((lane) => Math.max(lane.least, largest(lane.cells.map(widthOf))));
  const barsOnly = lanes.map((lane) => (lane.bars ? lane.least : Infinity));
  for (const floors of [barsOnly, unfolded, lanes.map((lane) => lane.least)]) {
    while (span(widths) > room) {
      const loose = widths.map((width, i) => (width > floors[i] ? width : 0));
      if (largest(loose) === 0) break;
      widths[loose.indexOf(largest(loose))]--;
    }
  }
  return widths;
}

function drawPanel(lanes: readonly Lane[], rows: number, room: number): string {
  const widths = fit(lanes, room);
  const drawRow = (texts: readonly string[], alignBottom = false): string[] => {
    const folded = texts.map((text, i) => wrap(text, widths[i]));
    const height = largest(folded.map((lines) => lines.length));
    return Array.from({ length: height }, (_, line) =>
      folded
        .map((lines, i) => {
          const text = lines[alignBottom ? line - height + lines.length : line] ?? '';
          const padding = ' '.repeat(Math.max(0, widths[i] - widthOf(text)));
          return lanes[i].right ? padding + text : text + padding;
        })
        .join(GAP)
        .trimEnd(),
    );
  };
  const headings = lanes.map((lane) => lane.heading);
  const rule = lanes.map((lane, i) => (lane.bars ? ' ' : '─').repeat(widths[i])).join(GAP);
  const body = Array.from({ length: rows }, (_, row) =>
    drawRow(lanes.map((lane, i) => (lane.bars ? drawBar(lane.bars[row], widths[i]) : lane.cells[row]))),
  );
  const head = headings.some(Boolean) ? [...drawRow(headings, true), rule.trimEnd()] : [];
  return [...head, ...body.flat()].join('\n');
}

/** Columns that cannot fit side by side go on below, beside the first column again. */
function drawTable(table: Table, room: number): string {
  if (table.rows.length === 0 || table.columns.length === 0) return '(none)';
  const [first, ...others] = table.columns.map((column) => lanesOf(table, column));
  const panels = [[...first]];
  for (const lanes of others) {
    const panel = panels[panels.length - 1];
    const fits = span([...panel, ...lanes].map((lane) => lane.least)) <= room;
    if (fits || panel.length === first.length) panel.push(...lanes);
    else panels.push([first[0], ...lanes]);
  }
  return panels.map((lanes) => drawPanel(lanes, table.rows.length, room)).join('\n\n');
}

export function toTerminal(blocks: Output['blocks'], { width, bold }: Screen): string {
  const paragraph = (text: string): string =>
    text
      .split('\n')
      .flatMap((line) => wrap(printable(line), width))
      .join('\n');
  const drawn = blocks.map((block) => {
    if (typeof block === 'string') return paragraph(block);
    if (!block.title) return drawTable(block, width);
    const title = paragraph(printable(block.title));
    return `${bold ? `\x1b[1m${title}\x1b[22m` : title}\n${drawTable(block, width)}`;
  });
  return `${drawn.join('\n\n')}\n`;
}
