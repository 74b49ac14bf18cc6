import { toCsv } from './csv.js';
import { toMarkdown } from './markdown.js';
import type { Format, Output } from './table.js';
import { type Screen, toTerminal } from './terminal.js';
import { PAGE_WIDTH, unicodeEscape } from './text.js';

/** Control characters that JSON.stringify leaves as they are. */
const LEFT_RAW = /[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** A result as text that ends in a newline. */
export function render(
  output: Output,
  format: Format,
  screen: Screen = { width: PAGE_WIDTH, bold: false },
): string {
  const unplaced = output.notes?.filter((note) => !output.blocks.includes(note)) ?? [];
  const blocks = [...output.blocks, ...unplaced];
  switch (format) {
    case 'table':
      return toTerminal(blocks, screen);
    case 'json':
      return `${JSON.stringify(output.data ?? null, null, 2).replace(LEFT_RAW, unicodeEscape)}\n`;
    case 'csv':
      return toCsv(output.csv);
    case 'markdown':
      return toMarkdown(blocks);
  }
}
