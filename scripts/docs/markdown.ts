import { textOf, type Option } from '../../dist/support/options.js';

export const code = (text: string): string => `\`${text}\``;

/** For lists whose items are written as `condition && item`. */
export const isPresent = <T>(item: T | false | '' | undefined): item is T => Boolean(item);

/** Help text as Markdown. Its code spans stay code. */
export function prose(text: string): string {
  return text.replace(/`[^`]*`|[\\*_<]/g, (found) => (found.length > 1 ? found : `\\${found}`));
}

export function table(headings: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

/** Options, given as entries; nothing if there are none. */
export function optionTable(entries: [string, Option][]): string[] {
  const rows = entries.map(([name, option]) => [
    code(name),
    code(textOf(option.default)),
    prose(option.accepts),
    prose(option.help),
  ]);
  return rows.length > 0 ? [table(['option', 'default', 'takes', 'meaning'], rows)] : [];
}

/** The fragment that links to a heading. */
export function anchorOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
}
