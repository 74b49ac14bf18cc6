import {
  type Change,
  type DiffResult,
  type DiffSide,
  isOfTwoTraces,
} from '../../analysis/comparison/diff.js';
import { isSignificant } from '../../analysis/common/statistics.js';
import { byPart, PARTS, WAITS } from '../../analysis/common/parts.js';
import { BUCKETS } from '../../engine/buckets.js';
import { driftNotes } from './drift.js';
import { levelledInWords, levelledTables } from './levelled.js';
import { BUCKET_TITLES } from './replay.js';
import type { Cell, Output, Table } from '../format/table.js';
import { formatNumber } from '../format/text.js';
import { sizeOf } from './trace-info.js';
import { namedNotes } from '../../support/words.js';

const SHOWN_EACH_WAY = 4;

type Named = readonly [name: string, change: Change];

const count = (value: number): string => formatNumber(value, 'count');
const titleOf = ({ policy, machine }: DiffSide): string =>
  `${policy.spec}${policy.departure ? ` (${policy.departure})` : ''} on ${machine.name}`;

export function seedsInWords({ seed, runs }: Pick<DiffResult, 'seed' | 'runs'>): string {
  return runs === 1 ? `seed ${seed}` : `means of seeds ${seed} to ${seed + runs - 1}`;
}

/** Ends the sentence that gives the result, if that rests on a history that no correct design allows. */
function flawOf({ a, b }: DiffResult): string {
  const flawed = Object.entries({ A: a, B: b }).filter(([, side]) => side.check?.serializable === false);
  if (flawed.length === 0) return '';
  const whose = flawed.length > 1 ? 'neither history is' : `${flawed[0][0]}'s history is not`;
  return `, but ${whose} serializable, so this is no valid comparison`;
}

function verdict(result: DiffResult): string {
  const { speedup, significant, runs, perRun, levelled } = result;
  const flaw = flawOf(result);
  const byDefaults = levelled && levelled.effect !== 'none' ? ' with each policy at its own defaults' : '';
  const { mean, low, high } = speedup;
  const ratio = `Speed-up of B over A: ${mean.toFixed(3)}×`;
  if (runs === 1) return `${ratio}${flaw}. One seed cannot show whether that is significant: use --runs.`;
  if (perRun.every(({ a, b }) => a === b))
    return `${ratio}. They take the same cycles with every seed${flaw}.`;
  const interval = `${ratio} (95% interval ${low.toFixed(3)} to ${high.toFixed(3)})`;
  return significant
    ? `${interval}. B is significantly ${mean > 1 ? 'faster' : 'slower'}${byDefaults}${flaw}.`
    : `${interval}. The difference is not significant${byDefaults}${flaw}.`;
}

function bucketsOf({ breakdown, waiting }: DiffResult): Named[] {
  const changes = byPart(breakdown, waiting);
  return PARTS.flatMap((name): Named[] => (changes[name] ? [[BUCKET_TITLES[name], changes[name]]] : []));
}

const waitsOf = ({ waits = [] }: DiffResult): Named[] => waits.map((row) => [`${row.kind} ${row.name}`, row]);
const addressesOf = ({ addresses }: DiffResult): Named[] =>
  addresses.map((row) => [row.symbol ?? row.address, row]);
const symbolsOf = ({ symbols }: DiffResult): Named[] => symbols.map((row) => [row.symbol, row]);

/** Where the difference comes from, seen from the faster side. */
function explanation(result: DiffResult): string[] {
  const { speedup, significant, runs, breakdown } = result;
  if (speedup.mean === 1 || flawOf(result) || (runs > 1 && !significant)) return [];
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
  const [data] = ranked(isOfTwoTraces(result) ? symbolsOf(result) : addressesOf(result));
  const on = isOfTwoTraces(result) ? 'on' : 'on the cache line of';
  const fromConflicts = gains.some(([, change]) => change === breakdown.bad || change === breakdown.stall);
  const place = fromConflicts && data && gain(data) > 0 ? ` It gains most ${on} ${data[0]}.` : '';
  const opening = result.levelled && result.levelled.effect !== 'none' ? 'At the defaults, ' : '';
  return [`${opening}${faster} is ahead mainly because its threads spend ${fewer}${price}.${place}`];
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

function movers(
  heading: string,
  rows: readonly Named[],
  runs: number,
  cycles = 'Cycles lost to aborts and stalls',
): Table[] {
  const shown = [
    ...rows.filter(([, { saved }]) => saved.mean > 0).slice(0, SHOWN_EACH_WAY),
    ...rows.filter(([, { saved }]) => saved.mean < 0).slice(-SHOWN_EACH_WAY),
  ];
  const more =
    shown.length < rows.length ? ` (the largest changes: ${shown.length} of ${count(rows.length)})` : '';
  return shown.length > 0 ? [changeTable(`${cycles}, by ${heading}${more}`, heading, shown, runs)] : [];
}

function levelledRows({ levelled, runs }: DiffResult): Table['rows'] {
  if (!levelled) return [];
  const all = { option: 'all', speedup: levelled.speedup };
  return [all, ...levelled.byOption].map(({ option, speedup }) => ({
    ...{ kind: 'levelled', name: option, ...speedup },
    ...(runs === 1 && { low: null, high: null }),
    significant: speedup && isSignificant(speedup, runs),
  }));
}

function tidy(result: DiffResult): Table {
  const { a, b, speedup, significant, waiting } = result;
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
      ...(waiting ? WAITS.map((name) => row('waiting', name, waiting[name])) : []),
      ...(result.waits ?? []).map((change) => row(change.kind, change.name, change)),
      ...result.addresses.map((change) => row('address', change.address, change, change.symbol)),
      ...(isOfTwoTraces(result) ? result.symbols : []).map((change) =>
        row('symbol', change.symbol, change, change.symbol),
      ),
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
      ...levelledRows(result),
    ],
  };
}

/** The notes and the drift of both sides. */
function diffNotes({ a, b, notes }: DiffResult): string[] {
  if (a.live) return notes;
  const sides = Object.entries({ A: a, B: b });
  const drift =
    (a.drift === null) === (b.drift === null)
      ? driftNotes(sides.map(([letter, side]) => [letter, side.drift]))
      : namedNotes(sides.map(([letter, side]) => [letter, driftNotes([['', side.drift]])]));
  return [...notes, ...drift];
}

function heading(result: DiffResult): string {
  const { trace, a, b } = result;
  if (!isOfTwoTraces(result)) return `${trace.name}: ${sizeOf(trace)}; ${seedsInWords(result)}`;
  const traces = Object.entries({ A: a.trace, B: b.trace }).map(
    ([letter, of]) => `${letter} is ${of.name}: ${sizeOf(of)}`,
  );
  return [...traces, seedsInWords(result)].join('\n');
}

export function describeDiff(result: DiffResult): Output {
  const { a, b, runs, levelled } = result;
  const twoTraces = isOfTwoTraces(result);
  const sides = Object.entries({ A: a, B: b });
  const totals: Table = {
    columns: [
      { key: 'side' },
      { key: 'cycles', kind: 'count' },
      { key: 'aborts', kind: 'count' },
      { key: 'fallbacks', title: 'commits under a lock', kind: 'count' },
    ],
    rows: sides.map(([letter, side]) => {
      const { cycles, aborts, fallbacks } = side;
      return {
        side: `${letter}: ${twoTraces ? `${side.trace.name} under ` : ''}${titleOf(side)}`,
        cycles,
        aborts,
        fallbacks,
      };
    }),
  };
  const buckets = bucketsOf(result).filter(([, change]) => change.a + change.b > 0);
  const transactions = result.transactions.map((row): Named => [row.transaction, row]);
  const notes = diffNotes(result);
  return {
    data: result,
    blocks: [
      heading(result),
      totals,
      verdict(result),
      ...(levelled && !flawOf(result)
        ? [levelledInWords(levelled, ['A', 'B'], runs), ...levelledTables(levelled, result.speedup, runs)]
        : []),
      ...notes,
      ...explanation(result),
      changeTable('Where the cycles of all threads went', 'spent', buckets, runs),
      ...(twoTraces
        ? movers('symbol', symbolsOf(result), runs)
        : movers('cache line', addressesOf(result), runs)),
      ...movers('transaction', transactions, runs),
      ...movers('lock or signal', waitsOf(result), runs, 'Cycles of waiting'),
    ],
    csv: tidy(result),
    notes,
  };
}
