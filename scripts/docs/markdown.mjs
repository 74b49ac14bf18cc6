import { textOf } from '../../dist/support/options.js';

export const code = (text) => `\`${text}\``;

/** Help text as Markdown. Its code spans stay code. */
export function prose(text) {
  return text.replace(/`[^`]*`|[\\*_<]/g, (found) => (found.length > 1 ? found : `\\${found}`));
}

export function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => String(cell).replaceAll('|', '\\|')).join(' | ')} |`;
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

/** Options, given as entries; nothing if there are none. */
export function optionTable(entries) {
  const rows = entries.map(([name, option]) => [
    code(name),
    code(textOf(option.default)),
    prose(option.accepts),
    prose(option.help),
  ]);
  return rows.length > 0 ? [table(['option', 'default', 'takes', 'meaning'], rows)] : [];
}

/** The fragment that links to a heading. */
export function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
}
