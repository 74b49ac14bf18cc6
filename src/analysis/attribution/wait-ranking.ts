import { byText, groupBy } from '../common/costs.js';
import { familyOf } from '../common/symbol-paths.js';
import type { Awaited, Wait, WaitCosts } from '../measures/waits.js';

export interface WaitRow extends Readonly<WaitCosts> {
  readonly key: string;
  /** Null for the remainder. */
  readonly kind: Awaited['kind'] | null;
  readonly site: string | null;
  /** Of the cycles of all rows. */
  readonly share: number;
}

/** Folded, an array is one, and so is all that has no name at one source line. */
function groupOf({ kind, address, symbol, site }: Awaited, fold: boolean): string {
  const name = !fold ? address : symbol !== null ? familyOf(symbol) : site === null ? address : null;
  return JSON.stringify([kind, name, site]);
}

function nameOf(members: readonly Awaited[]): string {
  const [{ symbol }] = members;
  if (symbol !== null) return members.every((each) => each.symbol === symbol) ? symbol : familyOf(symbol);
  const [first, ...others] = [...new Set(members.map(({ address }) => address))].sort(byText);
  return others.length > 0 ? `${first} and ${others.length} more` : first;
}

export function sumOfWaits(waits: readonly WaitCosts[], runs = 1): WaitCosts {
  const sum = (name: keyof WaitCosts): number => waits.reduce((total, each) => total + each[name], 0) / runs;
  return {
    cycles: sum('cycles'),
    waits: sum('waits'),
    aborts: sum('aborts'),
    wastedCycles: sum('wastedCycles'),
  };
}

/** The waits of `runs` runs as means, the longest first. Past `top`, unless it is 0, a last row sums the rest. */
export function waitRankingOf(
  waits: readonly Wait[],
  { top, fold }: { readonly top: number; readonly fold: boolean },
  runs: number,
): WaitRow[] {
  const whole = sumOfWaits(waits).cycles;
  const costsOf = (members: readonly Wait[]): WaitCosts & { share: number } => ({
    ...sumOfWaits(members, runs),
    share: whole && sumOfWaits(members).cycles / whole,
  });
  const groups = [...groupBy(waits, (wait) => groupOf(wait, fold))]
    .map(([group, members]) => ({ group, members, costs: costsOf(members) }))
    .sort((a, b) => b.costs.cycles - a.costs.cycles || byText(a.group, b.group));
  const rest = top > 0 ? groups.splice(top) : [];
  const rows = groups.map(({ members, costs }): WaitRow => {
    const [{ kind, site }] = members;
    return { key: nameOf(members), kind, site, ...costs };
  });
  if (rest.length === 0) return rows;
  const costs = costsOf(rest.flatMap(({ members }) => members));
  return [...rows, { key: `(${rest.length} more)`, kind: null, site: null, ...costs }];
}
