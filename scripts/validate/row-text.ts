// One measured row as Markdown.
import { basename } from 'node:path';
import { code } from '../docs/markdown.js';
import { missed } from './clauses.js';
import type { MeasuredClause, MeasuredRow, Measurement } from './measure.js';
import { STAMP, type Source } from './sources.js';

export const sorted = (items: string[]): string[] =>
  [...new Set(items)].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
export const table = (head: string[], lines: string[][]): string =>
  [head, head.map(() => '---'), ...lines].map((line) => `| ${line.join(' | ')} |`).join('\n');
export const measured = (row: MeasuredRow): boolean => row.clauses.every((clause) => !clause.skipped);

function oursOf({ ours, failure }: Measurement, unit: string, runs: number): string {
  if (!ours) return failure?.replace(/\s+/g, ' ').replace(/[|<*_]/g, '\\$&') ?? 'skipped';
  const digits = unit === '%' && Math.abs(ours.mean) >= 1 ? 1 : 2;
  const [mean, low, high] = [ours.mean, ours.low, ours.high].map((value) =>
    value.toFixed(digits).replace(/^-(?=[0.]+$)/, ''),
  );
  return runs > 1 ? `${mean}${unit} (${low} to ${high})` : `${mean}${unit}`;
}

function verdictText({ skipped, direction, size, unsure, failure }: Measurement): string {
  if (failure?.startsWith('failure')) return '**failure**';
  if (skipped) return 'not measured';
  const holds = size === false ? 'direction only' : 'holds';
  return `${direction ? holds : '**miss**'}${unsure ? ' (unsure)' : ''}`;
}

/** With its verdict, where that is not the replay's. */
function liveOf(clause: MeasuredClause): string {
  if (!clause.live) return '';
  const [figure, verdict] = [oursOf(clause.live, clause.unit, 1), verdictText(clause.live)];
  return verdict === verdictText({ ...clause, unsure: false }) ? figure : `${figure}: ${verdict}`;
}

function setUpOf({ used }: MeasuredRow): string {
  const parts: string[] = [];
  const list = (label: string, items: string[]): void => {
    if (items.length > 0) parts.push(`${label}: ${sorted(items).join(', ')}.`);
  };
  const sources = used.map(({ source }) => source);
  const nameOf = ({ name, set }: Source): string => {
    const options = Object.entries(set).map((entry) => entry.join('='));
    return options.length > 0 ? `${name} (${options.join(', ')})` : name;
  };
  list(
    'Machine',
    used.map(({ machine }) => code(basename(machine, '.json'))),
  );
  list(
    'Policies',
    used.map(({ policy }) => code(policy)),
  );
  const programs = sorted(sources.filter(({ program }) => program).map(nameOf));
  list('Programs', `${programs}` === `${sorted(STAMP)}` ? ['all ten of STAMP'] : programs);
  const builtIn = sources.filter(({ program }) => !program);
  for (const count of sorted(builtIn.map(({ threads }) => `${threads}`))) {
    const names = builtIn.filter(({ threads }) => `${threads}` === count).map(nameOf);
    list(`Workloads, ${count} thread${count === '1' ? '' : 's'}`, names);
  }
  return parts.join(' ');
}

export function rowText(row: MeasuredRow, runs: number): string {
  const hasLive = row.clauses.some(({ live }) => live);
  const lines = row.clauses.map((clause) => [
    clause.text,
    clause.published ?? '',
    oursOf(clause, clause.unit, runs),
    verdictText(clause),
    ...(hasLive ? [liveOf(clause)] : []),
  ]);
  const setUp = setUpOf(row);
  return [
    `### ${row.rates ? '' : `${row.id}. `}${row.claim}`,
    `${row.paper}.`,
    table(
      [row.rates ? 'program' : 'clause', 'published', 'ours', 'verdict', ...(hasLive ? ['live'] : [])],
      lines,
    ),
    [
      setUp && `- **Set-up.** ${setUp}`,
      row.lacking.length > 0 &&
        `- **${measured(row) ? 'Measured without' : 'Skipped, for want of'}** ${row.lacking.join(', ')}.`,
      row.differences && `- **Against the paper.** ${row.differences}`,
      hasLive &&
        row.notLive.length > 0 &&
        `- **Some runs were replayed for the live figures:** ${row.notLive.join(', ')}.`,
      row.clauses.some(missed) && `- **Why it misses.** ${row.cause ?? 'The cause is not established.'}`,
      row.evidence.length > 0 && '- **Experiments,** which are not judged:',
      ...row.evidence.map((figure) => `  - ${figure.text}: ${oursOf(figure, figure.unit, runs)}`),
    ]
      .filter(Boolean)
      .join('\n'),
  ].join('\n\n');
}
