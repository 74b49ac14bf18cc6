import type { Drawn } from '../figures/figure.js';
import type { Table } from '../format/table.js';
import { formatCell, isNumeric, printable } from '../format/text.js';
import { type Content, html, Markup } from './markup.js';

/** A figure shrinks with the page to this share of its size, and then scrolls. */
const LEAST_SCALE = 0.7;
const LONGEST_LINE = 32;

export interface Section {
  readonly id: string;
  readonly title: string;
  readonly body: Content;
}

export const code = (name: string): Markup => html`<code>${printable(name)}</code>`;

export const remark = (text: Content): Markup => html`<p class="remark">${text}</p>`;

/** Shown while that trace, and that policy if one is given, are chosen. */
export function panel(trace: number, policy: number | undefined, body: Content): Markup {
  return html`<div class="panel" data-trace="${trace}"${policy !== undefined && html` data-policy="${policy}"`}>${body}</div>`;
}

/** Buttons that choose a panel. All choosers of one kind move together. */
export function chooser(kind: string, title: string, names: readonly string[], first = 0): Content {
  const buttons = names.map(
    (name, i) => html`<button type="button" value="${i}">${printable(name)}</button>`,
  );
  return (
    names.length > 1 &&
    html`<div class="chooser" role="group" aria-label="${title}" data-chooses="${kind}" data-first="${first}"><span>${title}</span><div>${buttons}</div></div>`
  );
}

export function tableHtml(table: Table): Markup {
  const { title, columns, rows } = table;
  const align = columns.map((column) => isNumeric(table, column) && html` class="n"`);
  const head = columns.map((column, i) => html`<th${align[i]}>${column.title ?? column.key}</th>`);
  const cell = (text: string, i: number): Markup =>
    html`<td${align[i] || (text.length > LONGEST_LINE && html` class="wraps"`)}>${text}</td>`;
  const body = rows.map(
    (row) => html`<tr>${columns.map((column, i) => cell(formatCell(row[column.key], column), i))}</tr>`,
  );
  return html`<div class="scroll"><table>${title && html`<caption>${title}</caption>`}<thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

function drawing(svg: string): Markup {
  const width = Number(/ width="([\d.]+)"/.exec(svg)?.[1]);
  return html`<div class="drawing" style="min-width:${Math.round(width * LEAST_SCALE)}px">${new Markup(svg)}</div>`;
}

export function figureHtml({ name, title, caption, svg, narrowSvg, csv }: Drawn): Markup {
  return html`<figure data-name="${name}" data-csv="${csv}">
<div class="figure-head"><h3>${title}</h3><span class="saves"><button type="button" data-save="svg">Save SVG</button><button type="button" data-save="csv">Save CSV</button></span></div>
<div class="scroll">${drawing(svg)}${narrowSvg && drawing(narrowSvg)}</div>
<figcaption>${caption}</figcaption></figure>`;
}
