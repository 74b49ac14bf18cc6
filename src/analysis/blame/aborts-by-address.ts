import type { Abort } from '../../engine/abort.js';
import type { Observer } from '../../engine/observer.js';
import { type Blame, blame } from './blame.js';
import type { Names } from '../common/names.js';

/** The aborts on one line. The names are those of its most frequent conflict. */
export interface AddressRow {
  readonly address: string;
  readonly symbol: string | null;
  readonly aborts: number;
  readonly compound: number;
  readonly falseSharing: number;
  readonly aliases: number;
  readonly wastedCycles: number;
  readonly victimSite: string | null;
  readonly killerSite: string | null;
  readonly killerSymbol: string | null;
}

interface Tally {
  aborts: number;
  compound: number;
  falseSharing: number;
  aliases: number;
  wastedCycles: number;
  readonly conflicts: { readonly blame: Blame; count: number }[];
}

function isSameConflict(a: Blame, b: Blame): boolean {
  return a.victimSymbol === b.victimSymbol && a.victimSite === b.victimSite && a.killerSite === b.killerSite;
}

/** Most aborts first, then most wasted cycles, then lowest address. */
export function worstFirst(a: AddressRow, b: AddressRow): number {
  const byAddress = a.address.length - b.address.length || (a.address < b.address ? -1 : 1);
  return b.aborts - a.aborts || b.wastedCycles - a.wastedCycles || byAddress;
}

export class AbortsByAddress implements Observer {
  private readonly lines = new Map<number, Tally>();

  onAbort(abort: Abort): void {
    const label = blame(abort);
    let tally = this.lines.get(label.line);
    if (tally === undefined) {
      tally = { aborts: 0, compound: 0, falseSharing: 0, aliases: 0, wastedCycles: 0, conflicts: [] };
      this.lines.set(label.line, tally);
    }
    tally.aborts++;
    tally.wastedCycles += abort.wastedCycles;
    if (label.compound) tally.compound++;
    if (label.sharing === 'false') tally.falseSharing++;
    if (label.sharing === 'alias') tally.aliases++;
    const known = tally.conflicts.find((conflict) => isSameConflict(conflict.blame, label));
    if (known) known.count++;
    else tally.conflicts.push({ blame: label, count: 1 });
  }

  rows(names: Names): AddressRow[] {
    const rows = [...this.lines].map(([line, { conflicts, ...counts }]): AddressRow => {
      const top = conflicts.reduce((a, b) => (b.count > a.count ? b : a)).blame;
      return {
        address: names.address(line),
        symbol: names.symbol(line, top.victimSymbol || top.killerSymbol),
        ...counts,
        victimSite: names.site(top.victimSite),
        killerSite: names.site(top.killerSite),
        killerSymbol: names.symbol(line, top.killerSymbol),
      };
    });
    return rows.sort(worstFirst);
  }
}
