import { groupBy } from '../../analysis/common/costs.js';
import { intervalOf, pairedRatio } from '../../analysis/common/statistics.js';
import type { Breakdown } from '../../engine/buckets.js';
import { unequalWork } from '../text/sweep-notes.js';
import { type Bar, breakdownFigure } from './breakdown.js';
import { type CurvePoint, curvesFigure } from './curves.js';
import { type Figure, slugOf } from './figure.js';

type Swept = Readonly<Record<string, string | number>>;

/** The jobs of a sweep that differ only in their seed. */
export interface SweepPoint {
  readonly trace: string;
  readonly workload: string | null;
  readonly threads: number;
  readonly set: Swept;
  readonly spec: string;
  readonly options: Swept;
  readonly machine: string;
  /** The status of the first job that has no numbers. The point then has none either. */
  readonly failure: string | undefined;
  /** Whether some job's history was not serializable. */
  readonly violation: boolean;
  /** By seed. */
  readonly cycles: ReadonlyMap<number, number>;
  readonly commits: number;
  readonly breakdown: Breakdown;
}

const distinct = <T>(values: readonly T[]): T[] => [...new Set(values)];
const settings = (swept: Swept, without?: string): string[] =>
  Object.entries(swept).flatMap(([key, value]) => (key === without ? [] : `${key}=${value}`));

/** Each point's cycles at the seeds that all of them have. */
export function pairedCycles(points: readonly SweepPoint[]): number[][] {
  const seeds = [...points[0].cycles.keys()].filter((seed) => points.every(({ cycles }) => cycles.has(seed)));
  return points.map(({ cycles }) => seeds.map((seed) => Number(cycles.get(seed))));
}

function referenceAmong(points: readonly SweepPoint[], baseline: string): SweepPoint | undefined {
  const finished = points.filter(({ failure }) => failure === undefined);
  return finished.find(({ spec }) => spec === baseline) ?? finished[0];
}

/** `logtm:a=1,b=2` without `a` is `logtm:b=2`. */
function specWithout(spec: string, key: string): string {
  const [, name, rest = ''] = /^(.*?)(?::([^:=]*=.*))?$/s.exec(spec) ?? [];
  const kept = rest.split(',').filter((setting) => setting !== '' && !setting.startsWith(`${key}=`));
  return kept.length > 0 ? `${name}:${kept.join(',')}` : name;
}

function barOf({ spec: label, failure, cycles, breakdown, threads }: SweepPoint): Bar {
  return failure ? { label, failure } : { label, cycles: [...cycles.values()], breakdown, threads };
}

/** One for each machine. */
export function sweepBreakdowns(points: readonly SweepPoint[], baseline: string): Figure[] {
  const machines = groupBy(points, ({ machine }) => machine);
  return [...machines].map(([machine, own]) => {
    const groups = [...groupBy(own, ({ trace }) => trace)].map(([label, bars]) => ({
      label,
      bars: bars.map(barOf),
      reference: referenceAmong(bars, baseline)?.spec,
    }));
    const figure = breakdownFigure(groups, baseline);
    return machines.size === 1
      ? figure
      : { ...figure, name: slugOf(figure.name, machine), title: `${figure.title}: ${machine}` };
  });
}

type Place = Pick<CurvePoint, 'panel' | 'series' | 'x'>;

function cyclesAgainst(
  name: string,
  points: readonly SweepPoint[],
  placeOf: (point: SweepPoint) => Place,
): Figure[] {
  const placed = points.map((point) => ({
    ...placeOf(point),
    y: point.failure ?? intervalOf([...point.cycles.values()]),
    runs: point.cycles.size,
  }));
  if (distinct(placed.map(({ x }) => x)).length < 2) return [];
  const words = {
    title: `Cycles against ${name}`,
    caption: 'Mean cycles until the last thread ends. Lower is faster.',
  };
  return [
    curvesFigure({ ...words, name: slugOf('cycles', name), xTitle: name, yTitle: 'Cycles', points: placed }),
  ];
}

/** By cycles. Commits are no measure of work, since an empty poll commits too. */
function speedups(panel: string, points: readonly SweepPoint[], baseline: string): CurvePoint[] {
  const counts = distinct(points.map(({ threads }) => threads));
  if (counts.length < 2) return [];
  const fewest = Math.min(...counts);
  const base = referenceAmong(
    points.filter(({ threads }) => threads === fewest),
    baseline,
  );
  return points.map((point) => {
    const extra = {
      transactions: point.failure ? null : point.commits,
      baseline: base?.spec ?? null,
      baselineThreads: fewest,
    };
    const place = {
      panel: base && base.spec !== baseline ? `${panel} (${base.spec} = 1)` : panel,
      series: point.spec,
      x: point.threads,
      extra,
    };
    if (point.failure || !base) return { ...place, y: point.failure ?? 'no baseline', runs: 0 };
    const [before, after] = pairedCycles([base, point]);
    return {
      ...place,
      y: after.length > 0 ? pairedRatio(before, after) : 'no common seed',
      runs: after.length,
    };
  });
}

/** A figure for each thing that the sweep varies. */
export function sweepCurves(points: readonly SweepPoint[], baseline: string): Figure[] {
  const varies = (of: (point: SweepPoint) => unknown): boolean => distinct(points.map(of)).length > 1;
  const [machinesVary, threadsVary] = [varies((p) => p.machine), varies((p) => p.threads)];
  const panelOf = ({ machine }: SweepPoint, ...words: string[]): string =>
    [...words, ...(machinesVary ? [machine] : [])].join(', ');
  const keysOf = (group: 'options' | 'set'): string[] =>
    distinct(points.flatMap((point) => Object.keys(point[group])));
  const having = (group: 'options' | 'set', key: string): SweepPoint[] =>
    points.filter((point) => Object.hasOwn(point[group], key));

  const recorded = points.filter(({ workload }) => workload !== null);
  const scaling = [...groupBy(recorded, (p) => panelOf(p, `${p.workload}`, ...settings(p.set)))].flatMap(
    ([panel, own]) => speedups(panel, own, baseline),
  );
  const speedup = {
    ...{
      name: 'speedup',
      title: 'Speed-up against threads',
      xTitle: 'Threads',
      yTitle: 'Speed-up',
      toScale: true,
    },
    caption: [
      `The cycles of ${baseline} with the fewest threads, divided by those of each point.`,
      ...unequalWork(recorded.filter(({ failure }) => failure === undefined)),
    ].join(' '),
  };
  return [
    ...(scaling.length > 0 ? [curvesFigure({ ...speedup, points: scaling })] : []),
    ...keysOf('options').flatMap((key) =>
      cyclesAgainst(key, having('options', key), (p) => ({
        panel: panelOf(p, p.trace),
        series: specWithout(p.spec, key),
        x: p.options[key],
      })),
    ),
    ...keysOf('set').flatMap((key) =>
      cyclesAgainst(key, having('set', key), (p) => ({
        panel: panelOf(
          p,
          `${p.workload}`,
          ...settings(p.set, key),
          ...(threadsVary ? [`threads=${p.threads}`] : []),
        ),
        series: p.spec,
        x: p.set[key],
      })),
    ),
    ...cyclesAgainst('machine', points, (p) => ({ panel: p.trace, series: p.spec, x: p.machine })),
  ];
}
