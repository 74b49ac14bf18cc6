import type { ConflictCosts } from '../../analysis/attribution/attribution.js';
import { type Costs, groupBy, sumOf } from '../../analysis/common/costs.js';
import { RANK_ORDERS, type RankKey } from '../../analysis/attribution/rank-keys.js';
import { keyOf, MEASURES, rankingOf, type RankRow } from '../../analysis/attribution/rank.js';
import type { Finished } from '../../analysis/overview/report-study.js';
import { formatNumber, printable } from '../format/text.js';
import { html, type Markup } from './markup.js';
import { remark, tableHtml } from './parts.js';

const TOP = 10;
const DETAIL_ROWS = 5;

export const RANKINGS: readonly (readonly [RankKey, string])[] = [
  ['address', 'cache line'],
  ['symbol', 'data'],
  ['site', 'source line'],
  ['transaction', 'transaction'],
  ['cause', 'cause'],
];

const COLUMNS = [
  { key: 'aborts', title: 'aborts', kind: 'count' },
  { key: 'wastedCycles', title: 'wasted cycles', kind: 'count' },
  { key: 'stallCycles', title: 'stall cycles', kind: 'count' },
  { key: 'compound', title: 'compound', kind: 'count' },
  { key: 'falseSharing', title: 'false sharing', kind: 'count' },
] as const;

function detail(
  title: string,
  conflicts: readonly ConflictCosts[],
  runs: number,
  nameOf: (conflict: ConflictCosts) => string,
): Markup {
  const rows = [...groupBy(conflicts, nameOf)]
    .map(([name, members]) => ({ name, ...sumOf(members, runs) }))
    .sort((a, b) => b.aborts - a.aborts || b.stallCycles - a.stallCycles);
  const rest = rows.splice(DETAIL_ROWS);
  if (rest.length > 0) rows.push({ name: `(${rest.length} more)`, ...sumOf(rest) });
  return tableHtml({ columns: [{ key: 'name', title }, COLUMNS[0], COLUMNS[2]], rows });
}

function details(conflicts: readonly ConflictCosts[], runs: number): Markup {
  return html`<div class="details">${[
    detail('killers', conflicts, runs, (each) => each.killerTransaction),
    detail('victims', conflicts, runs, (each) => each.victimTransaction),
    detail(
      "victim's source line ← killer's",
      conflicts,
      runs,
      (each) => `${each.victimSite ?? '?'} ← ${each.killerSite ?? '?'}`,
    ),
  ]}</div>`;
}

function cells(costs: Costs, total: Costs): Markup[] {
  return COLUMNS.map(({ key }, i) => {
    const bar =
      i < 3 && costs[key] > 0 && html` style="--share:${((100 * costs[key]) / total[key]).toFixed(1)}%"`;
    return html`<td class="n bar" data-value="${costs[key]}"${bar}>${formatNumber(costs[key], 'count')}</td>`;
  });
}

function ranking({ conflicts, runs }: Finished, by: RankKey, title: string): Markup {
  const { rows, total } = rankingOf(conflicts, { by, sort: 'aborts', top: 0, fold: true }, runs);
  // The worst by each measure, so that sorting by another column hides no row that belongs at its top.
  const worst = new Set(
    RANK_ORDERS.map((order) => MEASURES[order]).flatMap((measure) =>
      rows
        .filter((row) => row[measure] > 0)
        .sort((a, b) => b[measure] - a[measure])
        .slice(0, TOP),
    ),
  );
  const rest = rows.filter((row) => !worst.has(row));
  const members = groupBy(conflicts, (conflict) => keyOf(conflict, by, true));
  const group = (row: RankRow): Markup => {
    const symbol = by === 'address' && row.worst?.address && row.worst.symbol;
    return html`<tbody><tr><td><button type="button" class="opener" aria-expanded="false">${printable(row.key)}</button>${symbol && html` <span class="quiet">${printable(symbol)}</span>`}</td>${cells(row, total)}</tr>
<tr hidden><td colspan="${COLUMNS.length + 1}">${details(members.get(row.key) ?? [], runs)}</td></tr></tbody>`;
  };
  const head = COLUMNS.map(
    (column, i) =>
      html`<th class="n"${i === 0 && html` aria-sort="descending"`}><button type="button">${column.title}</button></th>`,
  );
  return html`<div class="scroll"><table class="ranking"><thead><tr><th><button type="button">${title}</button></th>${head}</tr></thead>
${rows.filter((row) => worst.has(row)).map(group)}
<tfoot>${rest.length > 0 && html`<tr><td>(${formatNumber(rest.length)} more)</td>${cells(sumOf(rest), total)}</tr>`}<tr class="total"><td>total</td>${COLUMNS.map(({ key }) => html`<td class="n">${formatNumber(total[key], 'count')}</td>`)}</tr></tfoot></table></div>`;
}

export function rankingsHtml(entry: Finished): Markup {
  if (entry.conflicts.length === 0) return remark('There were no aborts and no stalls.');
  return html`${RANKINGS.map(([by, title], i) => html`<div class="panel" data-by="${i}">${ranking(entry, by, title)}</div>`)}`;
}
