import { groupBy } from '../analysis/costs.js';
import { intervalOf } from '../analysis/statistics.js';
import { sweepDriftNotes } from './drift.js';
import type { Cell, Column, Output, Table } from './table.js';

/** What the summary reads of a sweep's row. */
interface Row {
  readonly trace: string;
  readonly workload: string | null;
  readonly set: object;
  readonly threads: number;
  readonly spec: string;
  readonly machine: string;
  readonly seed: number;
  readonly status: string;
  readonly message: string;
  readonly cycles: number | null;
  readonly commits: number | null;
  readonly aborts: number | null;
  readonly disorder: number | null;
}

interface Result {
  readonly csv: string;
  readonly arrow: string;
  readonly rows: readonly Row[];
}

const MAX_LINES = 100;
const MAX_MARKED = 10;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  return [...groupBy(items, (item) => JSON.stringify(keyOf(item))).values()];
}

function lineOf(seeds: readonly Row[]): Record<string, Cell> {
  const { trace, spec, machine } = seeds[0];
  const marked = groupsOf(seeds, ({ status }) => status).filter(([{ status }]) => status !== 'ok');
  const status = marked.map((rows) => `${rows.length} ${rows[0].status}`).join(', ') || 'ok';
  // A mean of the seeds that happened to end would flatter the policy.
  if (seeds.some(({ cycles }) => cycles === null)) return { trace, spec, machine, status };
  const [cycles, commits, aborts] = (['cycles', 'commits', 'aborts'] as const).map((key) =>
    intervalOf(seeds.map((row) => Number(row[key]))),
  );
  const margin = cycles.high - cycles.mean;
  return {
    trace,
    spec,
    machine,
    status,
    cycles: cycles.mean,
    margin,
    commits: commits.mean,
    aborts: aborts.mean,
  };
}

/** Cycles alone would mislead, since many workloads do more in all with more threads. */
const throughput = ({ commits, cycles }: Record<string, Cell>): number => Number(commits) / Number(cycles);

function summary(rows: readonly Row[]): (string | Table)[] {
  const points = groupsOf(rows, ({ trace, spec, machine }) => [trace, spec, machine]).map((seeds) => ({
    ...seeds[0],
    line: lineOf(seeds),
  }));
  const curves = groupsOf(
    points.filter(({ workload, line }) => workload !== null && line.commits),
    ({ workload, set, spec, machine }) => [workload, set, spec, machine],
  ).filter((curve) => curve.length > 1);
  for (const curve of curves) {
    const base = curve.reduce((a, b) => (b.threads < a.threads ? b : a)).line;
    for (const { line } of curve) line.speedup = throughput(line) / throughput(base);
  }
  const runs = rows.length / points.length;
  const only = (wanted: boolean, ...columns: Column[]): Column[] => (wanted ? columns : []);
  const columns: Column[] = [
    { key: 'trace' },
    { key: 'spec', title: 'policy' },
    ...only(
      rows.some(({ machine }) => machine !== rows[0].machine),
      { key: 'machine' },
    ),
    { key: 'cycles', kind: 'count' },
    ...only(runs > 1, { key: 'margin', title: '± 95%', kind: 'count' }),
    ...only(curves.length > 0, { key: 'speedup', title: 'speed-up', kind: 'decimal' }),
    { key: 'commits', kind: 'count' },
    { key: 'aborts', kind: 'count' },
    ...only(
      rows.some(({ status }) => status !== 'ok'),
      { key: 'status' },
    ),
  ];
  const title = runs > 1 ? `Means over ${runs} seeds` : `Seed ${rows[0].seed}`;
  return [
    { title, columns, rows: points.slice(0, MAX_LINES).map(({ line }) => line) },
    ...(points.length > MAX_LINES ? [`These are the first ${MAX_LINES} of ${points.length} lines.`] : []),
    ...(curves.length > 0
      ? ['Speed-up is in commits per cycle, over the same policy with the fewest threads that it ran.']
      : []),
  ];
}

function marks(rows: readonly Row[]): string[] {
  const marked = rows.filter(({ status }) => status !== 'ok');
  const groups = groupsOf(marked, ({ trace, spec, machine, status }) => [trace, spec, machine, status]);
  const lines = groups
    .slice(0, MAX_MARKED)
    .map(([{ trace, spec, machine, seed, status, message }, ...more]) => {
      const seeds = `seed ${seed}${more.length > 0 ? ` and ${more.length} more` : ''}`;
      return `${trace}, ${spec}, ${machine}, ${seeds}: ${status}. ${message.replace(/(?<=^.{300}).+/s, '…')}`;
    });
  if (groups.length > MAX_MARKED)
    lines.push(`In all, ${marked.length} rows are marked. See the table's message column.`);
  if (marked.some(({ status }) => status === 'failed'))
    lines.push('The same command tries the failed jobs again.');
  return lines;
}

export function describeSweep(
  result: Result,
  columns: readonly { readonly name: string; readonly cells: readonly Cell[] }[],
): Output {
  const { rows, csv, arrow } = result;
  return {
    data: result,
    blocks: [
      ...summary(rows),
      ...marks(rows),
      ...sweepDriftNotes(rows),
      `Wrote ${rows.length} row${rows.length === 1 ? '' : 's'} to ${csv} and ${arrow}.`,
    ],
    csv: {
      columns: columns.map(({ name }) => ({ key: name })),
      get rows() {
        return rows.map((_, row) => Object.fromEntries(columns.map(({ name, cells }) => [name, cells[row]])));
      },
    },
  };
}
