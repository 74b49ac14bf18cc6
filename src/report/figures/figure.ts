import type { TopLevelSpec } from 'vega-lite';
import { toCsv } from '../format/csv.js';
import type { Cell, Table } from '../format/table.js';
import { printable } from '../format/text.js';

export type Row = Record<string, Cell>;

export interface Figure {
  /** For its files. */
  readonly name: string;
  readonly title: string;
  readonly caption: string;
  /** Vega-Lite. Users' names go in as data or parameters, never into a field name or an expression. */
  readonly spec: object;
  /** What changes in `spec` on a phone. */
  readonly narrow?: object;
  readonly table: Table;
}

export interface Drawn extends Pick<Figure, 'name' | 'title' | 'caption'> {
  readonly svg: string;
  readonly narrowSvg: string | undefined;
  readonly csv: string;
}

export const INK = '#1c2330';
export const BLUE = '#0072b2';
export const VERMILION = '#b84a00';

const LABELS = { labelFontSize: 12, labelColor: INK, labelLimit: 0, titleFontSize: 12, titleColor: INK };
const CONFIG = {
  font: 'Helvetica, Arial, sans-serif',
  background: 'white',
  view: { stroke: null },
  axis: { ...LABELS, titleFontWeight: 'normal', titlePadding: 8, gridColor: '#e6e8ec', domainColor: '#888' },
  legend: { ...LABELS, symbolType: 'square', symbolSize: 150 },
  header: { ...LABELS, labelFontWeight: 'bold', title: null },
  text: { color: INK, fontSize: 11 },
};

/** A name for an axis. A long one loses its middle, since names differ most at their ends. */
export function labelOf(name: string, most = 40): string {
  const letters = [...printable(name).replace(/[\ufffe\uffff]/g, '\ufffd')];
  if (letters.length <= most) return letters.join('');
  return `${letters.slice(0, most / 2 - 1).join('')}…${letters.slice(-most / 2).join('')}`;
}

/** Lists of names, which an axis of indexes reads with `labelExpr: 'LIST[datum.value]'`. */
export function nameLists(lists: Record<string, readonly string[]>): object[] {
  return Object.entries(lists).map(([name, names]) => ({ name, value: names.map((each) => labelOf(each)) }));
}

export function tableOf(keys: readonly string[], rows: readonly Row[]): Table {
  return { columns: keys.map((key) => ({ key })), rows };
}

export function slugOf(...parts: string[]): string {
  const slug = (part: string): string =>
    part
      .toLowerCase()
      .replace(/[^a-z\d]+/g, '-')
      .slice(0, 40);
  return parts.map(slug).join('-').replace(/-+/g, '-').replace(/^-|-$/g, '');
}

/** Without a canvas, Vega guesses text half as wide again as Helvetica sets it, which leaves wide gaps. */
function textWidth(item: { fontSize?: number; fontWeight?: unknown }, text: unknown): number {
  const emsOf = (letter: string): number =>
    /[ijlftr.,:;|!'()[\] -]/.test(letter)
      ? 0.33
      : /[mwMW%@]|[^ -~]/.test(letter)
        ? 1
        : /[A-Z]/.test(letter)
          ? 0.75
          : 0.58;
  const ems = [...String(text ?? '')].reduce((sum, letter) => sum + emsOf(letter), 0);
  return Math.ceil(ems * (item.fontSize ?? 11) * (item.fontWeight === 'bold' ? 1.1 : 1));
}

async function svgOf(spec: object): Promise<string> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  (vega as unknown as { textMetrics: { width: typeof textWidth } }).textMetrics.width = textWidth;
  const compiled = compile({ padding: 8, ...spec, config: CONFIG } as TopLevelSpec).spec;
  const view = new vega.View(vega.parse(compiled), { renderer: 'none' });
  // Vega logs an error and goes on, which would leave a figure half drawn.
  const errors: unknown[] = [];
  Object.assign(view, { error: (error: unknown) => errors.push(error) });
  const svg = await view.toSVG();
  view.finalize();
  if (errors.length > 0) throw errors[0];
  return svg;
}

/** Draws figures, and keeps them under names that differ. */
export class Gallery {
  readonly figures: Drawn[] = [];

  async draw({ name: wanted, title, caption, spec, narrow, table }: Figure): Promise<Drawn> {
    const svg = await svgOf(spec);
    const narrowSvg = narrow && (await svgOf({ ...spec, ...narrow }));
    let name = wanted;
    for (let copy = 2; this.figures.some((figure) => figure.name === name); copy++)
      name = `${wanted}-${copy}`;
    const drawn = { name, title, caption, svg, narrowSvg, csv: toCsv(table) };
    this.figures.push(drawn);
    return drawn;
  }
}
