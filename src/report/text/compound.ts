import type { CompoundCounts } from '../../analysis/attribution/compound.js';
import { meansHeading } from './rank.js';
import { COMPOUND, FUTILE } from './terms.js';
import type { Cell, Column, Output } from '../format/table.js';

const FIGURES = [
  { key: 'aborts', kind: 'count' },
  { key: 'compound', title: 'compound aborts', kind: 'count' },
  { key: 'compoundShare', title: 'share of aborts', kind: 'share' },
  { key: 'stallCycles', title: 'stall cycles', kind: 'count' },
  { key: 'futileStallCycles', title: 'futile stall cycles', kind: 'count' },
  { key: 'futileStallShare', title: 'share of stalls', kind: 'share' },
  { key: 'compoundFutileStallCycles', title: 'futile and compound', kind: 'count' },
] as const satisfies Column[];

type Row = Record<string, Cell>;

function figuresOf(result: CompoundCounts): Row {
  return { trace: result.trace.name, ...Object.fromEntries(FIGURES.map(({ key }) => [key, result[key]])) };
}

function rankingRows({ ranking, otherCompound }: CompoundCounts): Row[] {
  const rows = ranking.map(({ aborts, ...names }): Row => ({ ...names, rowCompound: aborts }));
  return otherCompound > 0 ? [...rows, { transaction: '(others)', rowCompound: otherCompound }] : rows;
}

export function describeCompound(results: readonly CompoundCounts[]): Output {
  const heading = meansHeading(results[0]);
  const names = ['transaction', 'address', 'symbol'].map((key) => ({ key }));
  const ranked = results.flatMap((result) =>
    rankingRows(result).map((row, i) => ({ trace: i === 0 ? result.trace.name : '', ...row })),
  );
  const ranking = {
    title: 'Compound aborts, by transaction and address',
    columns: [{ key: 'trace' }, ...names, { key: 'rowCompound', title: 'aborts', kind: 'count' } as const],
    rows: ranked,
  };
  return {
    data: results,
    blocks: [
      results.length === 1 ? heading : heading.slice(heading.lastIndexOf('\n') + 1),
      {
        title: 'Compound aborts and futile stalls',
        columns: [{ key: 'trace' }, ...FIGURES],
        rows: results.map(figuresOf),
      },
      `${COMPOUND}\n${FUTILE}`,
      ...(ranked.length > 0 ? [ranking] : []),
    ],
    csv: {
      columns: [{ key: 'trace' }, ...FIGURES, ...names, { key: 'rowCompound' }],
      rows: results.flatMap((result) => {
        const rows = rankingRows(result);
        return (rows.length > 0 ? rows : [{ rowCompound: 0 }]).map((row) => ({
          ...figuresOf(result),
          ...row,
        }));
      }),
    },
  };
}
