import { type Comparison, referenceOf } from '../../analysis/overview/report-study.js';
import { intervalOf } from '../../analysis/common/statistics.js';
import { type Part, PARTS, partsOf, type Spending, WAITS } from '../../analysis/common/parts.js';
import { type Breakdown, BUCKETS } from '../../engine/buckets.js';
import { BUCKET_COLOURS } from './palette.js';
import { BUCKET_TITLES } from '../text/replay.js';
import { formatNumber } from '../format/text.js';
import { type Figure, INK, labelOf, nameLists, type Row, tableOf, VERMILION } from './figure.js';

/** In pixels. */
const ROW_WIDTH = { wide: 960, narrow: 340 };

export interface Timing extends Spending {
  /** By seed. */
  readonly cycles: readonly number[];
  /** Means over the seeds, summed over the threads. */
  readonly breakdown: Breakdown;
  readonly threads: number;
}

/** A failure is a word that stands in for the bar. */
export type Bar = { readonly label: string } & (Timing | { readonly failure: string });

export interface BarGroup {
  readonly label: string;
  readonly bars: readonly Bar[];
  /** The bar that is 1 long. */
  readonly reference: string | undefined;
}

const KEYS = ['trace', 'policy', 'baseline', 'status', 'runs', 'cycles', 'time', 'low', 'high', ...BUCKETS];
const WAIT_KEYS = WAITS.map((name) => `waiting.${name}`);

function rowsOf({ label: trace, bars, reference }: BarGroup): Row[] {
  const base = bars.find((bar) => bar.label === reference);
  const unit = base && 'cycles' in base ? intervalOf(base.cycles).mean || 1 : NaN;
  return bars.map((bar) => {
    const about = { trace, policy: bar.label, baseline: reference ?? null };
    if ('failure' in bar) return { ...about, status: bar.failure };
    const { mean, low, high } = intervalOf(bar.cycles);
    const runs = bar.cycles.length;
    const { waiting } = bar;
    return {
      ...{ ...about, status: 'ok', runs, cycles: mean, time: mean / unit },
      ...(runs > 1 && { low: low / unit, high: high / unit }),
      ...Object.fromEntries(BUCKETS.map((name) => [name, bar.breakdown[name] / bar.threads / unit])),
      ...(waiting &&
        Object.fromEntries(WAITS.map((name) => [`waiting.${name}`, waiting[name] / bar.threads / unit]))),
    };
  });
}

/** A row's buckets, with its waits apart. */
function sizesOf(row: Row): Record<Part, number> {
  const size = (key: string): number => Number(row[key] ?? 0);
  return partsOf({
    breakdown: Object.fromEntries(BUCKETS.map((name) => [name, size(name)])) as Breakdown,
    waiting: { locks: size('waiting.locks'), signals: size('waiting.signals') },
  });
}

/** The marks of one bar: its parts, and then its end. */
function marksOf(row: Row): Row[] {
  if (typeof row.time !== 'number') return [{ failure: row.status, from: 0 }];
  let from = 0;
  const sizes = sizesOf(row);
  const parts = PARTS.filter((name) => sizes[name] > 0).map((name) => {
    const size = sizes[name];
    const tip = `${BUCKET_TITLES[name]}: ${formatNumber(size / Number(row.time), 'share')} of the bar`;
    return { bucket: BUCKET_TITLES[name], from, to: (from += size), tip };
  });
  const low = typeof row.low === 'number' ? Math.max(0, row.low) : null;
  const text = formatNumber(row.time, 'decimal');
  return [...parts, { low, high: row.high ?? null, end: row.high ?? row.time, text }];
}

/** Upright bars side by side for several traces; for one, level bars, whose names read more easily. */
export function breakdownFigure(groups: readonly BarGroup[], baseline: string): Figure {
  const rows = groups.map(rowsOf);
  const policies = [...new Set(groups.flatMap(({ bars }) => bars.map((bar) => bar.label)))];
  const values = rows.flatMap((group, trace) =>
    group.flatMap((row) =>
      marksOf(row).map((mark) => ({ ...mark, trace, policy: policies.indexOf(String(row.policy)) })),
    ),
  );
  const upright = groups.length > 1;
  const [along, across] = upright ? ['y', 'x'] : ['x', 'y'];
  const stands = (group: BarGroup): boolean => group.reference === undefined || group.reference === baseline;
  const unit = (!upright && groups[0].reference) || baseline;
  const title = upright
    ? ['Execution time,', `${labelOf(unit, 30)} = 1`]
    : `Execution time, ${labelOf(unit)} = 1`;
  const longest = rows.flat().reduce((most, row) => Math.max(most, Number(row.high ?? row.time ?? 0)), 1);
  const at = (field: string): object => ({
    [along]: {
      field,
      type: 'quantitative',
      title,
      scale: { domain: [0, longest * 1.1], nice: false },
      axis: { tickCount: 6 },
    },
  });
  const span = (from: string, to: string): object => ({ ...at(from), [`${along}2`]: { field: to } });
  const layer = (field: string, mark: object, encoding: object): object => ({
    transform: [{ filter: { field, valid: true } }],
    mark,
    encoding,
  });
  const words = (field: string, mark: object, place: string): object => ({
    transform: [{ filter: `isValid(datum.${field})` }],
    mark: { type: 'text', ...mark },
    encoding: { ...at(place), text: { field } },
  });
  const used = PARTS.filter((name) => rows.flat().some((row) => sizesOf(row)[name] > 0));
  const colorIn = (columns: number): object => ({
    field: 'bucket',
    scale: {
      domain: used.map((name) => BUCKET_TITLES[name]),
      range: used.map((name) => BUCKET_COLOURS[name]),
    },
    legend: { title: null, orient: 'bottom', columns, columnPadding: 14, offset: 14, labelLimit: 0 },
  });
  const cap = { type: 'tick', color: INK, opacity: 1, size: 8, aria: false };
  const heading = 6.5 * Math.max(...groups.map(({ label }) => labelOf(label).length));
  const fitting = (width: number, step: number): number =>
    Math.max(1, Math.floor(width / (Math.max(heading, step * policies.length) + 22)));
  const lines = Math.ceil(groups.length / fitting(ROW_WIDTH.wide, 36));
  const chart = (narrow: boolean): object => ({
    ...(upright
      ? { width: { step: narrow ? 28 : 36 }, height: lines > 1 || narrow ? 170 : 250 }
      : { width: narrow ? 280 : 600, height: { step: 38 } }),
    encoding: {
      [across]: {
        field: 'policy',
        type: 'ordinal',
        title: null,
        scale: { domain: policies.map((_, index) => index), paddingInner: 0.25, paddingOuter: 0.2 },
        axis: {
          labelExpr: 'policies[datum.value]',
          ticks: false,
          labelPadding: 6,
          labelAngle: upright ? -45 : 0,
        },
      },
    },
    layer: [
      layer(
        'to',
        { type: 'bar', stroke: '#4a5058', strokeWidth: 0.4 },
        { ...span('from', 'to'), color: colorIn(narrow ? 2 : 4), description: { field: 'tip' } },
      ),
      layer('high', { type: 'rule', color: INK, aria: false }, span('low', 'high')),
      layer('high', cap, at('low')),
      layer('high', cap, at('high')),
      words('text', upright ? { baseline: 'bottom', dy: -3 } : { align: 'left', dx: 6 }, 'end'),
      words(
        'failure',
        { align: 'left', dx: 6, angle: upright ? 270 : 0, color: VERMILION, fontWeight: 'bold' },
        'from',
      ),
    ],
  });
  const traces = groups.map((group) =>
    stands(group) ? group.label : `${group.label} (${group.reference} = 1)`,
  );
  const facets = {
    facet: { field: 'trace', type: 'ordinal', header: { labelExpr: 'traces[datum.value]' } },
    columns: Math.ceil(groups.length / lines),

    spacing: 22,
    spec: chart(false),
  };
  const several = rows.flat().some((row) => Number(row.runs) > 1);
  return {
    name: 'breakdown',
    title: 'Where the time went',
    caption: [
      `Mean cycles divided by those of ${baseline}, and split by what the threads were doing. Shorter is faster.`,
      ...(several ? ['Error bars are 95% intervals of the total over the seeds.'] : []),
      ...groups
        .filter((group) => !stands(group))
        .map(({ label, reference }) => `${baseline} has no result on ${label}, so ${reference} is 1 there.`),
    ].join(' '),
    spec: { data: { values }, params: nameLists({ policies, traces }), ...(upright ? facets : chart(false)) },
    narrow: upright ? { columns: fitting(ROW_WIDTH.narrow, 28), spec: chart(true) } : chart(true),
    table: tableOf(
      rows.flat().some((row) => WAIT_KEYS[0] in row) ? [...KEYS, ...WAIT_KEYS] : KEYS,
      rows.flat(),
    ),
  };
}

export function comparisonFigure({ traces, baseline }: Comparison): Figure {
  const groups = traces.map((trace) => ({
    label: trace.label,
    reference: referenceOf(trace, baseline)?.policy.spec,
    bars: trace.entries.map((entry): Bar => {
      const label = entry.policy.spec;
      if (entry.stuck) return { label, failure: entry.stuck.kind };
      const { breakdown, waiting } = entry.replay;
      return { label, cycles: entry.cycles, breakdown, waiting, threads: entry.trace.threads };
    }),
  }));
  return breakdownFigure(groups, traces[0].entries[baseline].policy.spec);
}
