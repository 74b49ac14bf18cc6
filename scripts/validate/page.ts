// The two pages of the manual.
import { code } from '../docs/markdown.js';
import type { MeasuredRow } from './measure.js';
import { rowText, table } from './row-text.js';
import { PROGRAMS } from './sources.js';
import { headline, totalsText } from './totals.js';

const GENERATED = '<!-- Written by `npm run validate` from scripts/validate/. Do not edit. -->';

export interface About {
  readonly runs: number;
  readonly model: string;
  /** The programs that the folder had only as traces. */
  readonly onlyTraces: readonly string[];
}

/** Policies with the same line share a row. */
function trustTable(trust: Readonly<Record<string, string>>): string {
  const lines = [...new Set(Object.values(trust))];
  const owners = (line: string): string[] => Object.keys(trust).filter((name) => trust[name] === line);
  return table(
    ['policy', 'evidence'],
    lines
      .sort((a, b) => owners(a).length - owners(b).length)
      .map((line) => [owners(line).map(code).join(', '), line]),
  );
}

const programTable = (): string =>
  table(
    ['name', 'run in the folder as'],
    PROGRAMS.map(({ name, program }) => [
      name,
      code(`${program?.command}${program?.input ? ` < ${program.input}` : ''}`),
    ]),
  );

/** `trust` has a line for each policy. */
export function pageText(
  rows: readonly MeasuredRow[],
  trust: Readonly<Record<string, string>>,
  about: About,
): string {
  const { runs, model, onlyTraces } = about;
  return `# Validation

${GENERATED}

We ran the papers' experiments on this model, and fitted nothing. ${headline(rows)}

![Published abort rates and effects against ours](../images/validation.svg)

A point on the diagonal matches its paper. [The rows](validation-rows.md) have every figure, and the cause of each miss.

## How far to trust each policy

A row counts for every policy that it replays, its baseline too. \`trace policies NAME\` prints the same line.

${trustTable(trust)}

## The counts

${totalsText(rows)}

## How to read a row

A row is one published claim, in one or more clauses. The first clause is the main one. Our figure is the mean of ${runs}
seed${runs === 1 ? '' : 's'}, with its 95% interval, under model version \`${model}\`. The seeds vary the replay, not the recording.
The live figure is the same from [live runs](live.md), with one seed. Where the two agree, a miss is not due to replay.

| verdict | meaning |
| --- | --- |
| holds | An effect has the published sign and is within a factor of two; for a ratio, that is its excess over 1. A rate is within 10 points, and also within a factor of two or one point. Another amount is within a factor of two, or meets its bound. |
| direction only | The sign is right and the size is not. |
| **miss** | Anything else |
| **failure** | An error kept the clause from being measured. It counts as a miss. |
| (unsure) | The interval reaches across the line between a miss and the rest. |

Where a paper says only "similar" or "next to none", the bound is ours. Some choices were made with results in sight: those bounds,
the main clause of row 1, the caches of row 17, the backoff of rows 19 and 20, the kind of row 19's second clause, and the
measure of row 22. An experiment shows what moves a miss, and never changes a verdict.

## Running it

\`\`\`text
npm run validate                        # prints the rows that need only built-in workloads
npm run validate -- FOLDER --live 120   # measures every row, also live, and writes these pages
npm run validate -- FOLDER --row 26
\`\`\`

The folder holds the programs below, built with [\`trace cc\`](../guides/recording-c.md), and their input files. They are from STAMP 0.9.10
(Cao Minh, Chung, Kozyrakis and Olukotun) and Splash-3 (Sakalis, Leonardsson, Kaxiras and Ros), and are not part of this project.
Splash-3 has its locks elided, its region markers set to \`HTM_ROI_BEGIN\` and \`HTM_ROI_END\`, and 512 bodies in barnes's input.

${programTable()}

In place of a program, the folder may hold its trace: a directory \`NAME\`, or \`NAME.csv.gz\`. Such a trace cannot run live, and its inputs
are not checked.${onlyTraces.length > 0 ? ` Here that is so for ${onlyTraces.join(', ')}.` : ''} The output names what the folder lacks, and the rows that
were skipped or measured without it. Results are kept in \`reports/validation-cache\`, which may be deleted.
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

[Validation](validation.md) has the counts, and says [how to read a row](validation.md#how-to-read-a-row).

## Abort rates on STAMP

Aborts as a share of aborts and commits.

${section(true)}

## Effects

${section(false)}
`;
}
