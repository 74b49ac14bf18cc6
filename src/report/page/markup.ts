import { printableLines } from '../format/text.js';

/** Text that is already HTML. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content === null || content === undefined) return '';
  if (typeof content === 'object') return content.map(textOf).join('');
  return printableLines(String(content)).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** Whatever is put in stays text, in an element or a quoted attribute, unless it is `Markup`. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + textOf(contents[i])).join(''));
}

/** `a`, `a and b`, `a, b and c`. */
export function listed(items: readonly Content[]): Markup {
  return html`${items.map((item, i) => [i === 0 ? '' : i < items.length - 1 ? ', ' : ' and ', item])}`;
}
