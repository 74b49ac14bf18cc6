// Measured rows as Markdown.
import { basename } from 'node:path';
import { code, isPresent } from '../docs/markdown.js';
import { missed } from './clauses.js';
import type { MeasuredClause, MeasuredRow } from './measure.js';
import { SPLASH, STAMP, type Source } from './traces.js';

const GENERATED = '<!-- Written by `npm run validate` from scripts/validate/. Do not edit. -->';

const sorted = (items: string[]): string[] =>
  [...new Set(items)].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
const table = (head: string[], lines: string[][]): string =>
  [head, head.map(() => '---'), ...lines].map((line) => `| ${line.join(' | ')} |`).join('\n');
export const measured = (row: MeasuredRow): boolean => row.clauses.every((clause) => !clause.skipped);

function oursOf({ ours, unit, failure }: MeasuredClause, runs: number): string {
  if (!ours) return failure?.replace(/\s+/g, ' ').replace(/[|<*_]/g, '\\$&') ?? 'skipped';
  const digits = unit === '%' && Math.abs(ours.mean) >= 1 ? 1 : 2;
  const [mean, low, high] = [ours.mean, ours.low, ours.high].map((value) =>
    value.toFixed(digits).replace(/^-(?=[0.]+$)/, ''),
  );
  return runs > 1 ? `${mean}${unit} (${low} to ${high})` : `${mean}${unit}`;
}

function verdictText({ skipped, direction, size, unsure, failure }: MeasuredClause): string {
  if (failure?.startsWith('failure')) return '**failure**';
  if (skipped) return 'not measured';
  const holds = size === false ? 'direction only' : 'holds';
  return `${direction ? holds : '**miss**'}${unsure ? ' (unsure)' : ''}`;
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
  const programs = sorted(
    sources.filter(({ name, inFolder }) => inFolder && STAMP.includes(name)).map(nameOf),
  );
  list('STAMP traces, 16 threads', programs.length === STAMP.length ? ['all ten'] : programs);
  list('SPLASH-2 traces, 16 threads', sources.filter(({ name }) => SPLASH.includes(name)).map(nameOf));
  const builtIn = sources.filter(({ inFolder }) => !inFolder);
  for (const count of sorted(builtIn.map(({ threads }) => `${threads}`))) {
    const names = builtIn.filter(({ threads }) => `${threads}` === count).map(nameOf);
    list(`Workloads, ${count} thread${count === '1' ? '' : 's'}`, names);
  }
  return parts.join(' ');
}

export function rowText(row: MeasuredRow, runs: number): string {
  const lines = row.clauses.map((clause) => [
    clause.text,
    clause.published ?? '',
    oursOf(clause, runs),
    verdictText(clause),
  ]);
  const setUp = setUpOf(row);
  return [
    `### ${row.rates ? '' : `${row.id}. `}${row.claim}`,
    `${row.paper}.`,
    table([row.rates ? 'program' : 'clause', 'published', 'ours', 'verdict'], lines),
    [
      setUp && `- **Set-up.** ${setUp}`,
      row.lacking.length > 0 &&
        `- **${measured(row) ? 'Measured without' : 'Skipped, for want of'}** the traces of ${row.lacking.join(', ')}.`,
      row.differences && `- **Against the paper.** ${row.differences}`,
      row.evidence.length > 0 && '- **Also measured,** and not judged:',
      ...row.evidence.map((figure) => `  - ${figure.text}: ${oursOf(figure, runs)}`),
      row.clauses.some(missed) && `- **The miss:** ${row.cause ?? 'cause not established.'}`,
    ]
      .filter(Boolean)
      .join('\n'),
  ].join('\n\n');
}

export function totalsText(rows: readonly MeasuredRow[]): string {
  const cells = rows.filter((row) => row.rates && measured(row)).flatMap((row) => row.clauses);
  const effects = rows.filter((row) => !row.rates && measured(row));
  const count = <T extends MeasuredRow | MeasuredClause>(
    label: string,
    items: T[],
    holds: (item: T) => boolean | undefined,
  ): string[] | false => {
    const misses = items.filter((item) => !holds(item));
    return (
      items.length > 0 && [
        label,
        `${items.length - misses.length} of ${items.length}`,
        misses.map((item) => ('id' in item ? item.id : item.text)).join(', '),
      ]
    );
  };
  const lines = [
    count('Abort rates that hold', cells, (cell) => cell.direction),
    count('Effects whose main clause is in the right direction', effects, (row) => row.clauses[0].direction),
    count(
      'The same, over its whole interval',
      effects,
      ({ clauses: [main] }) => main.direction && !main.unsure,
    ),
    count('Effects of which every clause is in the right direction', effects, (row) =>
      row.clauses.every((clause) => clause.direction),
    ),
    count('Effects of which every clause holds in size too', effects, (row) => !row.clauses.some(missed)),
  ];
  const ids = (some: readonly MeasuredRow[]): string => some.map((row) => row.id).join(', ');
  const lacking = (some: readonly MeasuredRow[]): string =>
    sorted(some.flatMap((row) => row.lacking)).join(', ');
  const left = rows.filter((row) => !measured(row));
  const partial = rows.filter((row) => measured(row) && row.lacking.length > 0);
  const failed = rows.filter((row) => row.clauses.some((clause) => clause.failure));
  const open = rows.filter((row) => row.clauses.some(missed) && !row.cause);
  return [
    lines.some(Boolean) && table(['measure', 'count', 'not among them'], lines.filter(isPresent)),
    left.length > 0 && `Skipped and not counted, for want of the traces of ${lacking(left)}: ${ids(left)}.`,
    partial.length > 0 &&
      `Measured without some of ${lacking(partial)}, which their papers ran: ${ids(partial)}.`,
    failed.length > 0 && `**A clause gave no figure, and counts as a miss, in: ${ids(failed)}.**`,
    open.length > 0 && `Misses with the cause not established: ${ids(open)}.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** `trust` has a line for each policy. */
export function pageText(
  rows: readonly MeasuredRow[],
  trust: Readonly<Record<string, string>>,
  { runs, model }: { runs: number; model: string },
): string {
  return `# Validation

${GENERATED}

The model against the figures that its policies' papers publish. The workloads are not the papers' binaries, and a replay
has [limits](timing.md#the-limit-of-replay), so the aim is the direction and rough size of an effect. No constant is fitted to a figure.

${totalsText(rows)}

![Published abort rates and effects against ours](images/validation.svg)

A point on the diagonal matches its paper. The figure has the clauses that are percentages, and [the rows](validation-rows.md) have all.

## How far to trust each policy

A row counts for every policy that it replays, its baseline too. \`trace policies NAME\` prints the same line.

${table(
  ['policy', 'evidence'],
  Object.entries(trust).map(([name, line]) => [code(name), line]),
)}

## How to read it

Ours is the mean of ${runs} seed${runs === 1 ? '' : 's'} under model version \`${model}\`, with its 95% interval. The seeds vary the replay, not the
recording. A row's first clause is its main one. Where a paper says only "similar" or "next to none", the bound is ours. Those
bounds and the main clause of row 1 were chosen with results in sight. So were, on reading the papers again, the caches of row 17, the backoff of rows
19 and 20, the kind of row 19's second clause and the measure of row 22. A cause is given only where an experiment has moved the miss.

| verdict | meaning |
| --- | --- |
| holds | An effect has the published sign and is within a factor of two; for a ratio, that is its excess over 1. A rate is within 10 points, and also within a factor of two or one point. Another amount is within a factor of two, a bound is met. |
| direction only | The sign is right and the size is not. |
| **miss** | Anything else |
| **failure** | An error kept the clause from being measured. It counts as a miss. |
| (unsure) | The interval reaches across the line between a miss and the rest. |

\`\`\`sh
npm run validate -- STAMP_FOLDER    # measures every row and writes these pages
npm run validate                    # prints what needs only built-in workloads
npm run validate -- --row 23 --runs 10
\`\`\`

The folder holds 16-thread traces of STAMP (Cao Minh, Chung, Kozyrakis and Olukotun), as \`NAME.csv.gz\` or imported:
${STAMP.join(', ')}.
They are not part of this project. Those used here are of STAMP 0.9.10, with inputs for bayes, kmeans, ssca2 and yada that are smaller
than, or differ from, those recommended for simulators. Replays are kept in \`reports/validation-cache\`, which may be deleted.

The folder may also hold SPLASH-2's ${SPLASH.join(', ')}, at 16 threads with their locks elided. Without them row 26 is
skipped, and other rows leave them out of their means, with \`id-counter\` in the place of raytrace.
`;
}

export function rowsPageText(rows: readonly MeasuredRow[], runs: number): string {
  const section = (rates: boolean): string =>
    rows
      .filter((row) => !!row.rates === rates)
      .map((row) => rowText(row, runs))
      .join('\n\n');
  return `# Validation, row by row

${GENERATED}

[Validation](validation.md) has the counts, and says [how to read a row](validation.md#how-to-read-it).

## Abort rates on STAMP

Aborts as a share of aborts and commits.

${section(true)}

## Effects

${section(false)}
`;
}
