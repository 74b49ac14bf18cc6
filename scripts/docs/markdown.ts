import { briefly } from '../../dist/report/text/options.js';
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

/** An option with its default, as a user would type it. */
export const setting = ([name, option]: [string, Option]): string =>
  code(`${name}=${textOf(option.default)}`);

/** Options, given as entries; nothing if there are none. */
export function optionList(entries: [string, Option][]): string[] {
  const items = entries.map(
    ([name, option]) =>
      `- ${setting([name, option])} (${prose(briefly(option.accepts))}): ${prose(option.help).replace(/\.?$/, '.')}`,
  );
  return items.length > 0 ? [items.join('\n')] : [];
}

/** The fragment that links to a heading. */
export function anchorOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
}
