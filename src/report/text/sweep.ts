import { groupBy } from '../../analysis/common/costs.js';
import { intervalOf } from '../../analysis/common/statistics.js';
import type { NotedRow } from './sweep-notes.js';
import type { Cell, Column, Output, Table } from '../format/table.js';

/** What the summary reads of a sweep's row. */
interface Row extends NotedRow {
  readonly seed: number;
  readonly status: string;
  readonly message: string;
  readonly cycles: number | null;
  readonly aborts: number | null;
  readonly serializable: boolean | null;
}

interface Result {
  readonly csv: string;
  readonly arrow: string;
  readonly rows: readonly Row[];
  readonly notes: readonly string[];
}

const MAX_LINES = 100;
const MAX_MARKED = 10;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  return [...groupBy(items, (item) => JSON.stringify(keyOf(item))).values()];
}

/** A check that was not asked for leaves the status alone, but must show beside the numbers. */
function markOf({ status, serializable }: Row): string {
  return status === 'ok' && serializable === false ? 'not serializable' : status;
}

function lineOf(seeds: readonly Row[]): Record<string, Cell> {
  const { trace, spec, machine } = seeds[0];
  const marked = groupsOf(seeds, markOf).filter(([row]) => markOf(row) !== 'ok');
  const status = marked.map((rows) => `${rows.length} ${markOf(rows[0])}`).join(', ') || 'ok';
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

function summary(rows: readonly Row[]): (string | Table)[] {
  const points = groupsOf(rows, ({ trace, spec, machine }) => [trace, spec, machine]).map((seeds) => ({
    ...seeds[0],
    line: lineOf(seeds),
  }));
  const curves = groupsOf(
    points.filter(({ workload, line }) => workload !== null && line.cycles),
    ({ workload, set, spec, machine }) => [workload, set, spec, machine],
  ).filter((curve) => curve.length > 1);
  for (const curve of curves) {
    const base = curve.reduce((a, b) => (b.threads < a.threads ? b : a)).line;
    for (const { line } of curve) line.speedup = Number(base.cycles) / Number(line.cycles);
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
    ...only(runs > 1, { key: 'margin', title: '± (95%)', kind: 'count' }),
    ...only(curves.length > 0, { key: 'speedup', title: 'speed-up', kind: 'decimal' }),
    { key: 'commits', kind: 'count' },
    { key: 'aborts', kind: 'count' },
    ...only(
      rows.some((row) => markOf(row) !== 'ok'),
      { key: 'status' },
    ),
  ];
  const title = runs > 1 ? `Means over ${runs} seeds` : `Seed ${rows[0].seed}`;
  return [
    { title, columns, rows: points.slice(0, MAX_LINES).map(({ line }) => line) },
    ...(points.length > MAX_LINES ? [`These are the first ${MAX_LINES} of ${points.length} lines.`] : []),
    ...(curves.length > 0 ? ['Each speed-up is against the same policy with its fewest threads.'] : []),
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
      `Wrote ${rows.length} row${rows.length === 1 ? '' : 's'} to ${csv} and ${arrow}.`,
    ],
    notes: result.notes,
    csv: {
      columns: columns.map(({ name }) => ({ key: name })),
      get rows() {
        return rows.map((_, row) => Object.fromEntries(columns.map(({ name, cells }) => [name, cells[row]])));
      },
    },
  };
}
