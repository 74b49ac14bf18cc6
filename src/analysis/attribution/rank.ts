import type { Attribution, ConflictCosts, Overflow } from './attribution.js';
import type { Conflict } from '../blame/conflicts.js';
import { byText, type Costs, groupBy, sumOf } from '../common/costs.js';
import { NO_DATA } from '../common/names.js';
import type { Caveats } from '../notes/caveats.js';
import type { RankKey, RankOrder } from './rank-keys.js';
import type { Provenance } from '../replay/replay.js';
import type { WaitRow } from './wait-ranking.js';

export const MEASURES = { aborts: 'aborts', wasted: 'wastedCycles', stall: 'stallCycles' } as const;

export interface RankView {
  readonly by: RankKey;
  readonly sort: RankOrder;
  /** 0 for all rows. */
  readonly top: number;
  /** By symbol: count all elements of an array, and all objects of a type, as one. */
  readonly fold: boolean;
}

export interface RankRow extends Readonly<Costs> {
  readonly key: string;
  /** Of the total of the measure that the ranking is sorted by. */
  readonly share: number;
  readonly cumulativeShare: number;
  /** The row's worst conflict; null for the remainder. */
  readonly worst: Conflict | null;
}

export interface Ranking {
  readonly total: Readonly<Costs>;
  /** Worst first. They add up to `total`: if some are left out, the last row holds their sum. */
  readonly rows: RankRow[];
  /** How many rows that last one stands for. */
  readonly omitted: number;
}

/** With several runs, each number is their mean. */
export interface RankResult extends Provenance, RankView, Ranking, Caveats {
  /** Every cache set that overflowed, worst first. */
  readonly overflows: Overflow[];
  /** Only if a thread spent cycles on a lock or a signal. The longest first; they add up to `waiting`. */
  readonly waits?: WaitRow[];
}

/** `accounts[3].balance` as `accounts[*].balance`. */
export function foldSymbol(symbol: string): string {
  return symbol.replace(/\[\d+\]/g, '[*]');
}

export function keyOf(conflict: Conflict, by: RankKey, fold: boolean): string {
  const { address, symbol, cause, rootCause, victimTransaction, killerTransaction } = conflict;
  switch (by) {
    case 'address':
      return address ?? symbol ?? NO_DATA;
    case 'symbol':
      return symbol === null ? (address ?? NO_DATA) : fold ? foldSymbol(symbol) : symbol;
    case 'site':
      return rootCause === null
        ? (conflict.victimSite ?? `(somewhere in ${victimTransaction})`)
        : (conflict.killerSite ?? `(somewhere in ${killerTransaction})`);
    case 'transaction':
      return victimTransaction;
    case 'pair':
      return `${victimTransaction} ← ${killerTransaction}`;
    case 'cause':
      return rootCause === null ? cause : `${cause} ← ${rootCause}`;
  }
}

function worstFirst(sort: RankOrder): (a: Costs, b: Costs) => number {
  const measure = MEASURES[sort];
  return (a, b) =>
    b[measure] - a[measure] ||
    b.aborts - a.aborts ||
    b.wastedCycles - a.wastedCycles ||
    b.stallCycles - a.stallCycles;
}

function conflictOf(from: Conflict): Conflict {
  const { cause, rootCause, address, symbol, killerSymbol } = from;
  const { victimTransaction, killerTransaction, victimSite, killerSite } = from;
  return {
    cause,
    rootCause,
    address,
    symbol,
    killerSymbol,
    victimTransaction,
    killerTransaction,
    victimSite,
    killerSite,
    ...(from.lock !== undefined && { lock: from.lock }),
  };
}

/** The conflict that costs most, over all runs. */
export function worstOf(conflicts: readonly ConflictCosts[], sort: RankOrder): Conflict {
  const same = [...groupBy(conflicts, (conflict) => JSON.stringify(conflictOf(conflict))).values()];
  const sums = same.map((group) => ({ first: group[0], costs: sumOf(group) }));
  const order = worstFirst(sort);
  return conflictOf(sums.reduce((a, b) => (order(a.costs, b.costs) > 0 ? b : a)).first);
}

/** Ranks the conflicts of `runs` runs. To open a row, rank those that have its `keyOf` by another key. */
export function rankingOf(
  conflicts: readonly ConflictCosts[],
  { by, sort, top, fold }: RankView,
  runs = 1,
): Ranking {
  const order = worstFirst(sort);
  const groups = [...groupBy(conflicts, (conflict) => keyOf(conflict, by, fold))]
    .map(([key, members]) => ({ key, members, costs: sumOf(members) }))
    .sort((a, b) => order(a.costs, b.costs) || byText(a.key, b.key));
  const rest = top > 0 ? groups.splice(top) : [];
  const measure = MEASURES[sort];
  // Shares come from whole sums, so that the last cumulative share is exactly 1.
  const whole = sumOf(conflicts)[measure];
  let sofar = 0;
  const rowOf = (key: string, costs: Costs, worst: Conflict | null): RankRow => ({
    key,
    ...sumOf([costs], runs),
    share: whole && costs[measure] / whole,
    cumulativeShare: whole && (sofar += costs[measure]) / whole,
    worst,
  });
  const rows = groups.map(({ key, members, costs }) => rowOf(key, costs, worstOf(members, sort)));
  if (rest.length > 0) rows.push(rowOf(`(${rest.length} more)`, sumOf(rest.map(({ costs }) => costs)), null));
  return { total: sumOf(conflicts, runs), rows, omitted: rest.length };
}

export function meanOverflows(runs: readonly Attribution[]): Overflow[] {
  const mean = <T>(items: T[], of: (item: T) => number): number =>
    items.reduce((sum, item) => sum + of(item), 0) / runs.length;
  const sets = groupBy(
    runs.flatMap((run) => run.overflows),
    ({ set }) => String(set),
  );
  return [...sets.values()]
    .map((group) => ({
      set: group[0].set,
      aborts: mean(group, (overflow) => overflow.aborts),
      wastedCycles: mean(group, (overflow) => overflow.wastedCycles),
      lines: [
        ...groupBy(
          group.flatMap(({ lines }) => lines),
          ({ address }) => address,
        ).values(),
      ]
        .map((same) => ({ ...same[0], aborts: mean(same, (line) => line.aborts) }))
        .sort((a, b) => b.aborts - a.aborts || byText(a.address, b.address)),
    }))
    .sort((a, b) => b.aborts - a.aborts || b.wastedCycles - a.wastedCycles || a.set - b.set);
}
