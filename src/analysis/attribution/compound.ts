import type { Attribution } from './attribution.js';
import { byText, groupBy, sumOf } from '../common/costs.js';
import { NO_DATA } from '../common/names.js';
import type { Caveats } from '../notes/caveats.js';
import { worstOf } from './rank.js';
import type { Provenance } from '../replay/replay.js';

/** The compound aborts of one transaction on one cache line. */
export interface CompoundRow {
  readonly transaction: string;
  readonly address: string;
  readonly symbol: string | null;
  readonly aborts: number;
}

/** With several runs, each count is their mean, and each share is a ratio of means. */
export interface CompoundCounts extends Provenance {
  readonly aborts: number;
  readonly compound: number;
  /** Null without aborts. */
  readonly compoundShare: number | null;
  readonly stallCycles: number;
  /** Spent waiting for an attempt that then aborted. */
  readonly futileStallCycles: number;
  readonly futileStallShare: number | null;
  readonly compoundFutileStallCycles: number;
  /** Worst first. With `otherCompound`, it adds up to `compound`. */
  readonly ranking: CompoundRow[];
  readonly otherCompound: number;
}

export interface CompoundResult extends CompoundCounts, Caveats {}

export function compoundOf(
  provenance: Provenance,
  runs: readonly Attribution[],
  top: number,
): CompoundCounts {
  const conflicts = runs.flatMap((run) => run.conflicts);
  const { aborts, compound, stallCycles, futileStallCycles, compoundFutileStallCycles } = sumOf(
    conflicts,
    runs.length,
  );
  const groups = groupBy(
    conflicts.filter((conflict) => conflict.compound > 0),
    ({ address, victimTransaction }) => `${address} ${victimTransaction}`,
  );
  const ranked = [...groups]
    .map(([key, members]) => ({ key, members, costs: sumOf(members) }))
    .sort((a, b) => b.costs.compound - a.costs.compound || byText(a.key, b.key));
  const rest = top > 0 ? ranked.splice(top) : [];
  return {
    ...provenance,
    aborts,
    compound,
    compoundShare: aborts > 0 ? compound / aborts : null,
    stallCycles,
    futileStallCycles,
    futileStallShare: stallCycles > 0 ? futileStallCycles / stallCycles : null,
    compoundFutileStallCycles,
    ranking: ranked.map(({ members, costs }) => {
      const { victimTransaction, address, symbol } = worstOf(members, 'aborts');
      return {
        transaction: victimTransaction,
        address: address ?? NO_DATA,
        symbol,
        aborts: costs.compound / runs.length,
      };
    }),
    otherCompound: sumOf(
      rest.map(({ costs }) => costs),
      runs.length,
    ).compound,
  };
}
