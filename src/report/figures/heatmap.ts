import { byText, groupBy, sumOf } from '../../analysis/common/costs.js';
import type { Finished } from '../../analysis/overview/report-study.js';
import { formatNumber } from '../format/text.js';
import { type Figure, INK, nameLists, slugOf, tableOf } from './figure.js';

const MOST_NAMES = 12;

/** Aborts by the killer's and the victim's transaction. Undefined without aborts. */
export function heatmapFigure(trace: string, { conflicts, policy, runs }: Finished): Figure | undefined {
  const aborting = conflicts.filter((conflict) => conflict.aborts > 0);
  if (aborting.length === 0) return undefined;
  const pairs = groupBy(aborting, (each) => JSON.stringify([each.killerTransaction, each.victimTransaction]));
  const rows = [...pairs.values()]
    .map((members) => {
      const { aborts, wastedCycles } = sumOf(members, runs);
      const [{ killerTransaction: killer, victimTransaction: victim }] = members;
      return { trace, policy: policy.spec, killer, victim, aborts, wastedCycles };
    })
    .sort((a, b) => b.aborts - a.aborts || byText(a.killer, b.killer) || byText(a.victim, b.victim));
  // One order on both axes puts a transaction's aborts of its own kind on the diagonal.
  const all = [...new Set(rows.flatMap(({ killer, victim }) => [victim, killer]))];
  const names =
    all.length > MOST_NAMES
      ? [...all.slice(0, MOST_NAMES - 1), `(${all.length - MOST_NAMES + 1} more)`]
      : all;
  const placeOf = (name: string): number => Math.min(all.indexOf(name), names.length - 1);
  const cells = names.flatMap((_, victim) => names.map((_, killer) => ({ victim, killer, aborts: 0 })));
  for (const row of rows)
    cells[placeOf(row.victim) * names.length + placeOf(row.killer)].aborts += row.aborts;
  const most = Math.max(...cells.map((cell) => cell.aborts));
  const values = cells.map((cell) => ({
    ...cell,
    shade: Math.sqrt(cell.aborts / most),
    text: cell.aborts > 0 ? formatNumber(cell.aborts, 'count') : '',
  }));
  const axis = { labelExpr: 'names[datum.value]', ticks: false, domain: false, labelPadding: 6 };
  return {
    name: slugOf('killers', trace, policy.spec),
    title: `Who aborts whom: ${policy.spec} on ${trace}`,
    caption: `Aborts in a run, by the transaction of the killer and of the victim. Darker is more.`,
    spec: {
      data: { values },
      params: nameLists({ names }),
      width: { step: names.length > 4 ? 56 : 84 },
      height: { step: names.length > 4 ? 32 : 48 },
      encoding: {
        x: {
          field: 'killer',
          type: 'ordinal',
          title: 'Killer',
          axis: { ...axis, labelAngle: names.length > 1 ? -35 : 0 },
        },
        y: { field: 'victim', type: 'ordinal', title: 'Victim', axis },
      },
      layer: [
        {
          mark: { type: 'rect', stroke: 'white', strokeWidth: 2, aria: false },
          encoding: {
            fill: {
              field: 'shade',
              type: 'quantitative',
              legend: null,
              scale: { domain: [0, 1], range: ['#f3f6fa', '#08478a'], interpolate: 'lab' },
            },
          },
        },
        {
          mark: 'text',
          encoding: {
            text: { field: 'text' },
            color: { condition: { test: 'datum.shade > 0.6', value: 'white' }, value: INK },
          },
        },
      ],
    },
    table: tableOf(['trace', 'policy', 'killer', 'victim', 'aborts', 'wastedCycles'], rows),
  };
}
