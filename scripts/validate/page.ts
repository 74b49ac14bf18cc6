// Measured rows as Markdown.
import { basename } from 'node:path';
import { code, isPresent } from '../docs/markdown.js';
import { missed } from './clauses.js';
import type { MeasuredClause, MeasuredRow } from './measure.js';
import { STAMP, type Source } from './traces.js';

const sorted = (items: string[]): string[] =>
  [...new Set(items)].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
const table = (head: string[], lines: string[][]): string =>
  [head, head.map(() => '---'), ...lines].map((line) => `| ${line.join(' | ')} |`).join('\n');
const measured = (row: MeasuredRow): boolean => row.clauses.every((clause) => !clause.skipped);

export const unexplained = (row: MeasuredRow): boolean => row.clauses.some(missed) && !row.cause;

function oursOf({ ours, unit, failure }: MeasuredClause, runs: number): string {
  if (!ours) return failure ?? 'needs the STAMP traces';
  const digits = unit === '%' && Math.abs(ours.mean) >= 1 ? 1 : 2;
  const [mean, low, high] = [ours.mean, ours.low, ours.high].map((value) =>
    value.toFixed(digits).replace(/^-(?=[0.]+$)/, ''),
  );
  return runs > 1 ? `${mean}${unit} (${low} to ${high})` : `${mean}${unit}`;
}

function verdictText({ skipped, direction, size, unsure }: MeasuredClause): string {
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
  const programs = sorted(sources.filter(({ stamp }) => stamp).map(nameOf));
  list('STAMP traces, 16 threads', programs.length === STAMP.length ? ['all ten'] : programs);
  const builtIn = sources.filter(({ stamp }) => !stamp);
  for (const count of sorted(builtIn.map(({ threads }) => `${threads}`))) {
    const names = builtIn.filter(({ threads }) => `${threads}` === count).map(nameOf);
    list(`Built-in workloads, ${count} thread${count === '1' ? '' : 's'}`, names);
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
      row.differences && `- **Against the paper.** ${row.differences}`,
      row.evidence.length > 0 && '- **Also measured,** and not judged:',
      ...row.evidence.map((figure) => `  - ${figure.text}: ${oursOf(figure, runs)}`),
      row.clauses.some(missed) &&
        `- **Likely cause.** ${row.cause || '**Unexplained: no cause has been given.**'}`,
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
    count('Abort rates within 10 points', cells, (cell) => cell.direction),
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
  const left = rows.filter((row) => !measured(row)).map((row) => row.id);
  const flagged = rows.filter(unexplained).map((row) => row.id);
  return [
    lines.some(Boolean) && table(['measure', 'count', 'not among them'], lines.filter(isPresent)),
    left.length > 0 && `Not counted, for want of the STAMP traces: ${left.join(', ')}.`,
    flagged.length > 0 && `**Misses with no cause given: ${flagged.join(', ')}.**`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function pageText(
  rows: readonly MeasuredRow[],
  { runs, model }: { runs: number; model: string },
): string {
  const section = (rates: boolean): string =>
    rows
      .filter((row) => !!row.rates === rates)
      .map((row) => rowText(row, runs))
      .join('\n\n');
  return `# Validation

<!-- Written by \`npm run validate\` from scripts/validate/. Do not edit. -->

The model against the figures that its policies' papers publish. The workloads are not the papers' binaries, and a replay
has [limits](timing.md#the-limit-of-replay), so the aim is the direction and rough size of an effect. No constant is fitted to a figure.

${totalsText(rows)}

## How to read it

Ours is the mean of ${runs} seed${runs === 1 ? '' : 's'} under model version \`${model}\`, with its 95% interval. The seeds vary the replay, not the
recording. A row's first clause is its main one. Where a paper says only "similar" or "next to none", the bound is ours. Those
bounds and the main clause of row 1 were chosen with results in sight. So were, on reading the papers again, the backoff of rows 12,
19 and 20, the kind of row 19's second clause and the measure of row 22. The figures within a likely cause are not measured anew.

| verdict | meaning |
| --- | --- |
| holds | An effect has the published sign and is within a factor of two; for a ratio, that is its excess over 1. A rate is within 10 points, another amount within a factor of two, a bound is met. |
| direction only | The sign is right and the size is not. |
| **miss** | Anything else |
| (unsure) | The interval reaches across the line between a miss and the rest. |

\`\`\`sh
npm run validate -- STAMP_FOLDER    # measures every row and writes this page
npm run validate                    # prints what needs only built-in workloads
npm run validate -- --row 23 --runs 10
\`\`\`

The folder holds 16-thread traces of STAMP (Cao Minh, Chung, Kozyrakis and Olukotun), as \`NAME.csv.gz\` or imported:
${STAMP.join(', ')}.
They are not part of this project. Those used here are of STAMP 0.9.10, with inputs for bayes, kmeans, ssca2 and yada that are smaller
than, or differ from, those recommended for simulators. Replays are kept in \`reports/validation-cache\`, which may be deleted.

## Abort rates on STAMP

Aborts as a share of aborts and commits.

${section(true)}

## Effects

${section(false)}
`;
}
