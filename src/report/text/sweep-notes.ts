import { groupBy } from '../../analysis/common/costs.js';
import { ONE_THREAD } from '../../analysis/notes/trace-notes.js';
import { namedNotes } from '../../support/words.js';
import { sweepDriftNotes } from './drift.js';
import { counted, firstFew, formatNumber } from '../format/text.js';

/** What the notes read of a sweep's row. */
export interface NotedRow {
  readonly trace: string;
  readonly workload: string | null;
  readonly set: object;
  readonly threads: number;
  readonly spec: string;
  readonly machine: string;
  readonly commits: number | null;
  readonly disorder: number | null;
  readonly notes: readonly string[];
}

const AXES = ['trace', 'spec', 'machine'] as const;

/** A note is named by the fewest axes that tell the rows that have it from the others. */
function rowNotes(rows: readonly NotedRow[]): string[] {
  // One thread is the base of a curve, and no mistake.
  const hasCurve = rows.some(({ threads }) => threads > 1);
  const notes = new Set(rows.flatMap((row) => row.notes));
  if (hasCurve) notes.delete(ONE_THREAD);
  const varied = AXES.filter((axis) => rows.some((row) => row[axis] !== rows[0][axis]));
  return [...notes].flatMap((note) => {
    const has = (row: NotedRow): boolean => row.notes.includes(note);
    const telling = varied.find((axis) =>
      [...groupBy(rows, (row) => row[axis]).values()].every((own) => own.every(has) || !own.some(has)),
    );
    const nameOf = (row: NotedRow): string =>
      telling ? row[telling] : varied.map((axis) => row[axis]).join(' / ');
    return namedNotes(
      rows.map((row) => [nameOf(row), has(row) ? [note] : []]),
      firstFew,
    );
  });
}

/** For each workload whose traces differ in their number of transactions as the threads change. */
export function unequalWork(
  rows: readonly Pick<NotedRow, 'workload' | 'set' | 'threads' | 'commits'>[],
): string[] {
  const recorded = rows.filter(({ workload, commits }) => workload !== null && commits !== null);
  const curves = groupBy(recorded, ({ workload, set }) =>
    [workload, ...Object.entries(set).map((setting) => setting.join('='))].join(', '),
  );
  const unequal = [...curves].flatMap(([name, curve]) => {
    const [base, ...others] = curve.toSorted((a, b) => a.threads - b.threads);
    const other = others.findLast(({ commits }) => commits !== base.commits);
    if (!other) return [];
    const counts = [base, other].map(
      ({ commits, threads }) => `${formatNumber(Number(commits))} with ${counted(threads, 'thread')}`,
    );
    return `${name}: ${counts.join(', ')}`;
  });
  if (unequal.length === 0) return [];
  return [
    `The number of transactions changes with the threads (${firstFew(unequal, '; ')}). The ratio of cycles is a ` +
      'speed-up only if the useful work stays the same, as when the extra transactions are empty polls. ' +
      'If each thread brings its own work, it understates the gain.',
  ];
}

/** All that must be said about a sweep's rows. */
export function sweepNotes(rows: readonly NotedRow[]): string[] {
  const finished = rows.filter(({ commits }) => commits !== null);
  return [...unequalWork(finished), ...rowNotes(finished), ...sweepDriftNotes(finished)];
}
