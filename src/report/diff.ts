import type { Change, DiffResult, DiffSide } from '../analysis/diff.js';
import { BUCKETS } from '../engine/buckets.js';
import { driftNotes } from './drift.js';
import { BUCKET_TITLES } from './replay.js';
import type { Cell, Output, Table } from './table.js';
import { formatNumber } from './text.js';
import { sizeOf } from './trace-info.js';

const SHOWN_EACH_WAY = 4;

type Named = readonly [name: string, change: Change];

const count = (value: number): string => formatNumber(value, 'count');
const titleOf = ({ policy, machine }: DiffSide): string => `${policy.spec} on ${machine.name}`;

export function seedsInWords({ seed, runs }: Pick<DiffResult, 'seed' | 'runs'>): string {
  return runs === 1 ? `seed ${seed}` : `means of paired seeds ${seed} to ${seed + runs - 1}`;
}

function verdict({ speedup, significant, runs, perRun }: DiffResult): string {
  const { mean, low, high } = speedup;
  const ratio = `Speed-up of B over A: ${mean.toFixed(3)}×`;
  if (runs === 1) return `${ratio}. One seed cannot show whether that is significant: use --runs.`;
  if (perRun.every(({ a, b }) => a === b)) return `${ratio}. They take the same cycles with every seed.`;
  const interval = `${ratio} (95% interval ${low.toFixed(3)} to ${high.toFixed(3)})`;
  return significant
    ? `${interval}. B is significantly ${mean > 1 ? 'faster' : 'slower'}.`
    : `${interval}. The difference is not significant.`;
}

const bucketsOf = ({ breakdown }: DiffResult): Named[] =>
  BUCKETS.map((name) => [BUCKET_TITLES[name], breakdown[name]]);
const addressesOf = ({ addresses }: DiffResult): Named[] =>
  addresses.map((row) => [row.symbol ?? row.address, row]);

/** Where the difference comes from, seen from the faster side. */
function explanation(result: DiffResult): string[] {
  const { speedup, significant, runs, breakdown } = result;
  if (speedup.mean === 1 || (runs > 1 && !significant)) return [];
  const [faster, sign] = speedup.mean > 1 ? ['B', 1] : ['A', -1];
  const gain = ([, change]: Named): number => sign * change.saved.mean;
  const ranked = (rows: Named[]): Named[] =>
    rows.filter(([, change]) => runs === 1 || change.significant).sort((x, y) => gain(y) - gain(x));
  const buckets = ranked(bucketsOf(result));
  const [best, worst] = [buckets[0], buckets[buckets.length - 1]];
  if (!best || gain(best) <= 0) return [];
  const notable = (row: Named): boolean => Math.abs(gain(row)) >= gain(best) / 5;
  const gains = buckets.filter((row) => gain(row) > 0 && notable(row)).slice(0, 2);
  const fewer = gains.map((row) => `${count(gain(row))} fewer cycles ${row[0]}`).join(' and ');
  const price = gain(worst) < 0 && notable(worst) ? `, against ${count(-gain(worst))} more ${worst[0]}` : '';
  const [line] = ranked(addressesOf(result));
  const fromConflicts = gains.some(([, change]) => change === breakdown.bad || change === breakdown.stall);
  const place = fromConflicts && line && gain(line) > 0 ? ` It gains most on the line of ${line[0]}.` : '';
  return [`${faster} is ahead mainly because its threads spend ${fewer}${price}.${place}`];
}

function changeTable(title: string, heading: string, rows: readonly Named[], runs: number): Table {
  return {
    title,
    columns: [
      { key: 'name', title: heading },
      { key: 'a', title: 'A', kind: 'count' },
      { key: 'b', title: 'B', kind: 'count' },
      { key: 'saved', title: 'B saves', kind: 'count' },
      ...(runs > 1
        ? ([{ key: 'margin', title: '± (95%)', kind: 'count' }, { key: 'significant' }] as const)
        : []),
    ],
    rows: rows.map(([name, { a, b, saved, significant }]) => ({
      ...{ name, a, b, significant },
      saved: saved.mean,
      margin: saved.high - saved.mean,
    })),
  };
}

function movers(heading: string, rows: readonly Named[], runs: number): Table[] {
  const shown = [
    ...rows.filter(([, { saved }]) => saved.mean > 0).slice(0, SHOWN_EACH_WAY),
    ...rows.filter(([, { saved }]) => saved.mean < 0).slice(-SHOWN_EACH_WAY),
  ];
  const more =
    shown.length < rows.length ? ` (the largest changes: ${shown.length} of ${count(rows.length)})` : '';
  return shown.length > 0
    ? [changeTable(`Wasted plus stall cycles by ${heading}${more}`, heading, shown, runs)]
    : [];
}

function tidy(result: DiffResult): Table {
  const { a, b, speedup, significant } = result;
  const row = (kind: string, name: string, change: Change, symbol: Cell = null): Record<string, Cell> => ({
    ...{ kind, name, symbol, a: change.a, b: change.b, ...change.saved },
    ...(result.runs === 1 && { low: null, high: null }),
    significant: change.significant,
  });
  return {
    columns: ['kind', 'name', 'symbol', 'a', 'b', 'mean', 'low', 'high', 'significant'].map((key) => ({
      key,
    })),
    rows: [
      row('speedup', 'cycles', { a: a.cycles, b: b.cycles, saved: speedup, significant }),
      ...BUCKETS.map((name) => row('breakdown', name, result.breakdown[name])),
      ...result.addresses.map((change) => row('address', change.address, change, change.symbol)),
      ...result.transactions.map((change) => row('transaction', change.transaction, change)),
      {
        ...{
          kind: 'drift',
          name: 'disorder',
          symbol: null,
          a: a.drift?.disorder ?? null,
          b: b.drift?.disorder ?? null,
        },
        ...{ mean: null, low: null, high: null, significant: null },
      },
    ],
  };
}

export function describeDiff(result: DiffResult): Output {
  const { trace, a, b, runs } = result;
  const sides = Object.entries({ A: a, B: b });
  const totals: Table = {
    columns: [
      { key: 'side' },
      { key: 'cycles', kind: 'count' },
      { key: 'aborts', kind: 'count' },
      { key: 'fallbacks', title: 'under the lock', kind: 'count' },
    ],
    rows: sides.map(([letter, side]) => {
      const { cycles, aborts, fallbacks } = side;
      return { side: `${letter}: ${titleOf(side)}`, cycles, aborts, fallbacks };
    }),
  };
  const buckets = bucketsOf(result).filter(([, change]) => change.a + change.b > 0);
  const transactions = result.transactions.map((row): Named => [row.transaction, row]);
  return {
    data: result,
    blocks: [
      `${trace.name}: ${sizeOf(trace)}; ${seedsInWords(result)}`,
      totals,
      verdict(result),
      ...explanation(result),
      ...driftNotes(sides.map(([letter, side]) => [letter, side.drift])),
      changeTable('Where the cycles of all threads went', 'spent', buckets, runs),
      ...movers('cache line', addressesOf(result), runs),
      ...movers('transaction', transactions, runs),
      ...sides.flatMap(([letter, side]) => side.notes.map((note) => `${letter}: ${note}`)),
    ],
    csv: tidy(result),
  };
}
