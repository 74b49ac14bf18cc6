import type { Abort } from '../../engine/abort.js';
import type { Core } from '../../engine/core.js';
import type { Observer, Passage, Stall } from '../../engine/observer.js';
import type { Actor } from '../../engine/party.js';
import { CONTROL } from '../../engine/program/segment.js';
import type { Totals } from '../../engine/simulate.js';
import { NONE } from '../../machine/cache.js';
import {
  type Conflict,
  nameConflict,
  STALL,
  traceAbort,
  type Traced,
  traceStall,
} from '../blame/conflicts.js';
import { type Costs, sumOf } from '../common/costs.js';
import type { Names } from '../common/names.js';
import { type Wait, WaitMeter } from '../measures/waits.js';

const UNATTRIBUTED = '(unattributed)';

export type ConflictCosts = Conflict & Costs;

/** A cache set that overflowed. Each line counts the capacity aborts at which it was in the set, or asked for. */
export interface Overflow {
  readonly set: number;
  readonly aborts: number;
  readonly wastedCycles: number;
  readonly lines: { readonly address: string; readonly symbol: string | null; readonly aborts: number }[];
}

/** All that rankings are made from. The conflicts add up to the run's aborts, `bad` and `stall`. */
export interface Attribution {
  readonly conflicts: ConflictCosts[];
  readonly overflows: Overflow[];
  /** They add up to the run's `waiting`. */
  readonly waits: Wait[];
}

/** How a thread's attempts ended. A stall may be reported before its holder ends, or some attempts later. */
class Fates {
  private ended = 0;
  /** A bit an attempt. */
  private readonly aborted: number[] = [];
  private readonly waiting = new Map<Costs, { all: number; compound: number }>();

  stalledOn(attempt: number, costs: Costs, cycles: number, isCompound: boolean): void {
    const compound = isCompound ? cycles : 0;
    if (attempt > this.ended) {
      const sum = this.waiting.get(costs) ?? { all: 0, compound: 0 };
      this.waiting.set(costs, { all: sum.all + cycles, compound: sum.compound + compound });
    } else if (this.aborted[attempt >> 5] & (1 << attempt)) {
      costs.futileStallCycles += cycles;
      costs.compoundFutileStallCycles += compound;
    }
  }

  end(attempt: number, aborted: boolean): void {
    this.ended = attempt;
    if (aborted) {
      this.aborted[attempt >> 5] |= 1 << attempt;
      for (const [costs, { all, compound }] of this.waiting) {
        costs.futileStallCycles += all;
        costs.compoundFutileStallCycles += compound;
      }
    }
    if (this.waiting.size > 0) this.waiting.clear();
  }
}

/** Sums aborts and stalls by distinct conflict. Any ranking, or any row's details, is a grouping of these. */
export class Attributor implements Observer {
  private readonly tallies = new Map<string, { traced: Traced; costs: Costs }>();
  private readonly sets = new Map<
    number,
    { aborts: number; wastedCycles: number; lines: Map<number, number> }
  >();
  private readonly symbols = new Map<number, number>();
  private readonly fates: Fates[] = [];
  private readonly waits = new WaitMeter();

  onPassage(passage: Passage): void {
    this.waits.onPassage(passage);
  }

  onCommit(core: Core): void {
    this.fatesOf(core.id).end(core.attempt, false);
  }

  onAbort(abort: Abort): void {
    const traced = traceAbort(abort);
    const costs = this.costsOf(traced);
    costs.aborts++;
    costs.wastedCycles += abort.wastedCycles;
    if (traced.compound) costs.compound++;
    if (traced.sharing === 'false') costs.falseSharing++;
    if (traced.sharing === 'alias') costs.aliases++;
    if (traced.rootCause !== null || traced.lock) costs.byLock++;
    this.noteOverflow(abort);
    this.waits.onAbort(abort);
    this.fatesOf(abort.victim.actor.thread).end(abort.victim.actor.attempt, true);
  }

  onStall(stall: Stall): void {
    const cycles = stall.to - stall.from;
    if (cycles === 0) return;
    const traced = traceStall(stall);
    const costs = this.costsOf(traced);
    costs.stallCycles += cycles;
    const { killerThread, killerAttempt, killerTransaction, compound } = traced;
    if (killerTransaction !== NONE)
      this.fatesOf(killerThread).stalledOn(killerAttempt, costs, cycles, compound);
  }

  result(names: Names, totals: Totals): Attribution {
    const conflicts = [...this.tallies.values()].map(({ traced, costs }) => ({
      ...nameConflict(traced, names),
      ...costs,
    }));
    // A mechanism may charge `stall` without naming a holder.
    const stallCycles = totals.breakdown.stall - sumOf(conflicts).stallCycles;
    if (stallCycles < 0) throw new Error(`stalls outlast the run's stall cycles by ${-stallCycles}`);
    if (stallCycles > 0) {
      conflicts.push({
        ...{ cause: STALL, rootCause: null, address: null, symbol: UNATTRIBUTED, killerSymbol: null },
        ...{ victimTransaction: UNATTRIBUTED, killerTransaction: UNATTRIBUTED },
        ...{ victimSite: UNATTRIBUTED, killerSite: null, ...sumOf([]), stallCycles },
      });
    }
    const overflows = [...this.sets].map(([set, { lines, ...counts }]) => ({
      set,
      ...counts,
      lines: [...lines].map(([line, aborts]) => ({
        address: names.address(line),
        symbol: names.symbol(line, this.symbols.get(line) ?? 0),
        aborts,
      })),
    }));
    return { conflicts, overflows, waits: this.waits.rows(names) };
  }

  private fatesOf(thread: number): Fates {
    return (this.fates[thread] ??= new Fates());
  }

  private costsOf(t: Traced): Costs {
    const data = `${t.line} ${t.victimSymbol} ${t.killerSymbol}`;
    const code = `${t.victimTransaction} ${t.killerTransaction} ${t.victimSite} ${t.killerSite}`;
    const key = `${data} ${code} ${t.cause} ${t.rootCause} ${t.lock?.id}`;
    let tally = this.tallies.get(key);
    if (tally === undefined) this.tallies.set(key, (tally = { traced: t, costs: sumOf([]) }));
    return tally.costs;
  }

  private noteOverflow({ set, line: own, victim, wastedCycles }: Abort): void {
    if (set === undefined) return;
    const tally = this.sets.get(set.index) ?? {
      aborts: 0,
      wastedCycles: 0,
      lines: new Map<number, number>(),
    };
    this.sets.set(set.index, tally);
    tally.aborts++;
    tally.wastedCycles += wastedCycles;
    for (const line of new Set([...set.lines, own])) {
      if (line === NONE) continue;
      tally.lines.set(line, (tally.lines.get(line) ?? 0) + 1);
      if (!this.symbols.has(line)) this.symbols.set(line, lastSymbol(victim.actor, line));
    }
  }
}

/** The symbol of the actor's latest access to a line. */
function lastSymbol({ segment, end }: Actor, line: number): number {
  for (let event = Math.min(end, segment.length - 1); event >= 0; event--) {
    if (!(segment.marksOf(event) & CONTROL) && segment.lineOf(event) === line) return segment.symbolOf(event);
  }
  return 0;
}
