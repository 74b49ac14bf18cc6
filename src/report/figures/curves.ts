import type { Interval } from '../../analysis/common/statistics.js';
import { SERIES_COLOURS } from './palette.js';
import { type Figure, labelOf, nameLists, type Row, tableOf } from './figure.js';

const SHAPES = ['circle', 'square', 'triangle-up', 'diamond', 'triangle-down'];

export interface CurvePoint {
  readonly panel: string;
  readonly series: string;
  readonly x: string | number;
  /** A word in place of a value marks a failure. */
  readonly y: Interval | string;
  readonly runs: number;
  /** More columns for the CSV. */
  readonly extra?: Row;
}

export interface Curves extends Pick<Figure, 'name' | 'title' | 'caption'> {
  readonly xTitle: string;
  readonly yTitle: string;
  /** Whether x is drawn to scale. Otherwise its values are evenly spaced. */
  readonly toScale?: boolean;
  readonly points: readonly CurvePoint[];
}

/** Means with their intervals, joined by lines where x is a number. */
export function curvesFigure({ xTitle, yTitle, toScale, points, ...about }: Curves): Figure {
  const distinct = <T>(of: (point: CurvePoint) => T): T[] => [...new Set(points.map(of))];
  const [panels, series, xs] = [distinct((p) => p.panel), distinct((p) => p.series), distinct((p) => p.x)];
  const numeric = xs.every((x) => typeof x === 'number');
  if (numeric) xs.sort((a, b) => Number(a) - Number(b));
  const places = xs.map((x, i) => (toScale ? Number(x) : i));
  const numbersOf = ({ y, runs }: CurvePoint): Row => {
    if (typeof y === 'string') return { status: y, mean: null };
    return { status: 'ok', mean: y.mean, ...(runs > 1 && { low: y.low, high: y.high }) };
  };
  const crosses = new Map<string, number>();
  const values = points.map((point) => {
    const line = series.indexOf(point.series);
    const [panel, place] = [panels.indexOf(point.panel), places[xs.indexOf(point.x)]];
    const aside = numeric ? 0 : (0.6 * (line + 0.5)) / series.length - 0.3;
    const mark = { ...numbersOf(point), panel, line, x: place + aside };
    if (typeof point.y !== 'string') return { ...mark, floor: Math.max(0, point.y.low) };
    // Failures at one place stand in a column.
    const level = crosses.get(`${panel} ${place}`) ?? 0;
    crosses.set(`${panel} ${place}`, level + 1);
    return { ...mark, level };
  });
  const y = (field: string): object => ({
    y: {
      field,
      type: 'quantitative',
      title: yTitle,
      // Failures are drawn in a strip above the scale, where they cannot be read as values.
      scale: { range: [height, 10 + 14 * Math.max(0, ...crosses.values())] },
      axis: { format: '~s', tickCount: 5, ...(toScale && { format: '~f' }) },
    },
  });
  const only = (field: string): object => ({ transform: [{ filter: `isValid(datum.${field})` }] });
  const bySeries = (range: readonly string[]): object => ({
    ...{ field: 'line', type: 'nominal', title: null },
    scale: { domain: series.map((_, i) => i), range },
    legend: {
      orient: 'bottom',
      columns: series.some((name) => name.length > 16) ? 2 : 3,
      labelExpr: 'series[datum.value]',
      symbolSize: 90,
      symbolOpacity: 1,
    },
  });
  const [width, height] = panels.length === 1 ? [520, 270] : [260, 190];
  const crowded = xs.reduce((sum: number, x) => sum + labelOf(String(x)).length * 7 + 8, 0) > width;
  const failed =
    crosses.size > 0 ? ' A cross above the scale marks a point at which some seed has no result.' : '';
  return {
    ...about,
    caption:
      about.caption +
      (points.some(({ runs }) => runs > 1) ? ' Bars are 95% intervals over the seeds.' : '') +
      failed,
    spec: {
      data: { values },
      params: [...nameLists({ panels, series, ticks: xs.map(String) }), { name: 'places', value: places }],
      facet: { field: 'panel', type: 'ordinal', header: { labelExpr: 'panels[datum.value]' } },
      columns: panels.length === 4 ? 2 : 3,
      resolve: { scale: { y: 'independent' }, axis: { x: 'independent' } },
      spec: {
        width,
        height,
        encoding: {
          x: {
            ...{ field: 'x', type: 'quantitative', title: labelOf(xTitle) },
            scale: { domain: [places[0] - 0.5, places[places.length - 1] + 0.5], nice: false, zero: false },
            axis: {
              values: places,
              labelExpr: 'ticks[indexof(places, datum.value)]',
              grid: false,
              labelOverlap: toScale === true,
              labelFlush: false,
              labelAngle: crowded && !toScale ? -35 : 0,
            },
          },
          color: bySeries(SERIES_COLOURS),
        },
        layer: [
          // A panel in which everything failed still needs an axis.
          {
            transform: [{ calculate: '1', as: 'one' }],
            mark: { type: 'point', size: 0, aria: false },
            encoding: y('one'),
          },
          ...(numeric ? [{ mark: { type: 'line', strokeWidth: 1.8 }, encoding: y('mean') }] : []),
          {
            ...only('high'),
            mark: { type: 'rule', strokeWidth: 1.5 },
            encoding: { ...y('floor'), y2: { field: 'high' } },
          },
          {
            ...only('mean'),
            mark: { type: 'point', filled: true, size: 50, opacity: 1 },
            encoding: { ...y('mean'), shape: bySeries(SHAPES) },
          },
          {
            ...only('level'),
            mark: {
              type: 'text',
              text: '×',
              fontSize: 20,
              fontWeight: 'bold',
              y: 0,
              dy: { expr: '9 + 14 * datum.level' },
            },
            encoding: { description: { field: 'status' } },
          },
        ],
      },
    },
    narrow: { columns: 1 },
    table: tableOf(
      [
        'panel',
        'policy',
        'x',
        'status',
        'runs',
        'mean',
        'low',
        'high',
        ...Object.keys(points[0].extra ?? {}),
      ],
      points.map((point) => ({
        panel: point.panel,
        policy: point.series,
        x: point.x,
        runs: point.runs,
        ...numbersOf(point),
        ...point.extra,
      })),
    ),
  };
}
