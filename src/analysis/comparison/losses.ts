import type { Abort } from '../../engine/abort.js';
import type { Observer, Stall } from '../../engine/observer.js';
import { blame, type Sharing } from '../blame/blame.js';
import type { Names } from '../common/names.js';

/** The wasted plus stall cycles of one kind of conflict. */
export interface Loss {
  readonly address: string;
  /** Of the side that aborted or stalled. */
  readonly symbol: string | null;
  readonly otherSymbol: string | null;
  readonly transaction: string;
  readonly sharing: Sharing;
  readonly cycles: number;
}

interface Tally {
  readonly line: number;
  readonly symbols: readonly [number, number];
  readonly transaction: number;
  readonly sharing: Sharing;
  cycles: number;
}

/** Puts every cycle of `bad` and `stall` down to a line, two symbols and a transaction. */
export class Losses implements Observer {
  private readonly tallies = new Map<string, Tally>();

  onAbort(abort: Abort): void {
    this.add(abort, abort.wastedCycles);
  }

  onStall(stall: Stall): void {
    this.add(stall, stall.to - stall.from);
  }

  rows(names: Names): Loss[] {
    return [...this.tallies.values()].map(({ line, symbols, transaction, sharing, cycles }) => ({
      address: names.address(line),
      symbol: names.symbol(line, symbols[0]),
      otherSymbol: names.symbol(line, symbols[1]),
      transaction: names.transaction(transaction),
      sharing,
      cycles,
    }));
  }

  private add(conflict: Abort | Stall, cycles: number): void {
    if (cycles === 0) return;
    const { line, sharing, victimSymbol, killerSymbol, victimTransaction: transaction } = blame(conflict);
    const key = `${line} ${victimSymbol} ${killerSymbol} ${transaction} ${sharing}`;
    const tally = this.tallies.get(key);
    if (tally) tally.cycles += cycles;
    else this.tallies.set(key, { line, symbols: [victimSymbol, killerSymbol], transaction, sharing, cycles });
  }
}

/** Cycles summed by name. */
export class Sums extends Map<string, number> {
  add(name: string, cycles: number): void {
    this.set(name, (this.get(name) ?? 0) + cycles);
  }

  /** The name with the most cycles; among equals, the first added. */
  largest(): [name: string, cycles: number] | undefined {
    return [...this].sort((a, b) => b[1] - a[1])[0];
  }
}
