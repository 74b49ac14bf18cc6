// How many of the published figures hold.
import { isPresent } from '../docs/markdown.js';
import { missed } from './clauses.js';
import type { MeasuredClause, MeasuredRow } from './measure.js';
import { measured, sorted, table } from './row-text.js';

interface Count {
  readonly label: string;
  readonly of: number;
  /** The cells or rows that do not hold. */
  readonly misses: string[];
}

function countsOf(
  rows: readonly MeasuredRow[],
): Record<'rates' | 'direction' | 'sure' | 'every' | 'size', Count> {
  const cells = rows.filter((row) => row.rates && measured(row)).flatMap((row) => row.clauses);
  const effects = rows.filter((row) => !row.rates && measured(row));
  const count = <T extends MeasuredRow | MeasuredClause>(
    label: string,
    items: T[],
    holds: (item: T) => unknown,
  ): Count => ({
    label,
    of: items.length,
    misses: items.filter((item) => !holds(item)).map((item) => ('id' in item ? `${item.id}` : item.text)),
  });
  return {
    rates: count('Abort rates that hold', cells, (cell) => cell.direction),
    direction: count(
      'Effects whose main clause is in the right direction',
      effects,
      (row) => row.clauses[0].direction,
    ),
    sure: count(
      'The same, over its whole interval',
      effects,
      ({ clauses: [main] }) => main.direction && !main.unsure,
    ),
    every: count('Effects of which every clause is in the right direction', effects, (row) =>
      row.clauses.every((clause) => clause.direction),
    ),
    size: count(
      'Effects of which every clause holds in size too',
      effects,
      (row) => !row.clauses.some(missed),
    ),
  };
}

const held = ({ of, misses }: Count): string => `${of - misses.length} of ${of}`;

/** The rows as their live figures judge them. */
const asLive = (rows: readonly MeasuredRow[]): MeasuredRow[] =>
  rows.map((row) => ({
    ...row,
    clauses: row.clauses.map((clause) => ({
      ...clause,
      ...(clause.live && { size: undefined, ...clause.live }),
    })),
  }));

export function headline(rows: readonly MeasuredRow[]): string {
  const { rates, direction, size } = countsOf(rows);
  return `${held(rates)} published abort rates hold. ${held(direction)} published effects have the right direction, and ${size.of - size.misses.length} also have the right size in every clause.`;
}

export function totalsText(rows: readonly MeasuredRow[]): string {
  const hasLive = rows.some((row) => row.clauses.some(({ live }) => live));
  const live = countsOf(asLive(rows));
  const lines = Object.entries(countsOf(rows)).map(
    ([key, count]) =>
      count.of > 0 && [
        count.label,
        held(count),
        // One seed has no interval.
        ...(hasLive ? [key === 'sure' ? '' : held(live[key as keyof typeof live])] : []),
        count.misses.join(', '),
      ],
  );
  const ids = (some: readonly MeasuredRow[]): string => some.map((row) => row.id).join(', ');
  const lacking = (some: readonly MeasuredRow[]): string =>
    sorted(some.flatMap((row) => row.lacking)).join(', ');
  const left = rows.filter((row) => !measured(row));
  const partial = rows.filter((row) => measured(row) && row.lacking.length > 0);
  const failed = rows.filter((row) => row.clauses.some((clause) => clause.failure));
  const open = rows.filter((row) => row.clauses.some(missed) && !row.cause);
  return [
    lines.some(Boolean) &&
      table(
        ['measure', 'replay', ...(hasLive ? ['live'] : []), 'what misses in replay'],
        lines.filter(isPresent),
      ),
    left.length > 0 && `Skipped and not counted, for want of ${lacking(left)}: ${ids(left)}.`,
    partial.length > 0 &&
      `Measured without some of ${lacking(partial)}, which their papers ran: ${ids(partial)}.`,
    failed.length > 0 && `**A clause gave no figure, and counts as a miss, in: ${ids(failed)}.**`,
    open.length > 0 && `Misses with the cause not established: ${ids(open)}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}
