// Published percentages against ours.
import { BLUE, Gallery, tableOf, VERMILION } from '../../dist/report/figures/figure.js';
import { missed } from './clauses.js';
import type { MeasuredRow } from './measure.js';

const VERDICTS = ['holds', 'direction only', 'miss'];
const TICKS = [-1000, -100, -30, -10, -3, 0, 3, 10, 30, 100, 1000];

function panel(title: string, rows: readonly MeasuredRow[]): object {
  const values = rows.flatMap((row) =>
    row.clauses.flatMap((clause) => {
      if (clause.point === undefined || !clause.ours) return [];
      const verdict = VERDICTS[clause.direction ? Number(missed(clause)) : 2];
      return [
        {
          published: clause.point,
          ours: clause.ours.mean,
          verdict,
          label: row.rates || !missed(clause) ? '' : `${row.id}`,
        },
      ];
    }),
  );
  const all = values.flatMap(({ published, ours }) => [published, ours]);
  const domain = [1.3 * Math.min(0, ...all), 1.3 * Math.max(100, ...all)];
  const axis = (field: string): object => ({
    field,
    type: 'quantitative',
    title: `${field} (%)`,
    scale: { type: 'symlog', constant: 3, domain, nice: false },
    axis: { values: TICKS.filter((tick) => tick >= domain[0] && tick <= domain[1]) },
  });
  const byVerdict = (range: string[]): object => ({
    field: 'verdict',
    type: 'nominal',
    title: null,
    scale: { domain: VERDICTS, range },
    legend: { orient: 'bottom' },
  });
  return {
    title,
    width: 320,
    height: 320,
    data: { values },
    encoding: { x: axis('published'), y: axis('ours') },
    layer: [
      {
        data: { values: domain.map((end) => ({ published: end, ours: end })) },
        mark: { type: 'line', color: '#888', strokeWidth: 1 },
      },
      {
        mark: { type: 'point', filled: true, size: 55, opacity: 0.9 },
        encoding: {
          color: byVerdict([BLUE, '#888', VERMILION]),
          shape: byVerdict(['circle', 'square', 'triangle-up']),
        },
      },
      { mark: { type: 'text', align: 'left', dx: 6 }, encoding: { text: { field: 'label' } } },
    ],
  };
}

export async function scatterSvg(rows: readonly MeasuredRow[]): Promise<string> {
  const hconcat = [
    panel(
      'Abort rates on STAMP',
      rows.filter((row) => row.rates),
    ),
    panel(
      'Effects and shares; a number is a row',
      rows.filter((row) => !row.rates),
    ),
  ];
  const about = { name: 'validation', title: 'Published against ours', caption: '' };
  return (await new Gallery().draw({ ...about, spec: { hconcat }, table: tableOf([], []) })).svg;
}
