import { byText, type Costs, groupBy, sumOf } from '../common/costs.js';
import type { Conflict } from '../blame/conflicts.js';
import { keyOf, worstOf } from '../attribution/rank.js';
import { type Comparison, type Finished, isFinished } from './report-study.js';
import { type Interval, isSignificant, pairedRatio } from '../common/statistics.js';

export interface Contender {
  readonly policy: string;
  /** By seed. */
  readonly cycles: readonly number[];
  /** False if some history of it was found not to be. */
  readonly serializable?: boolean;
}

/** Another policy's cycles over the leader's. */
export interface Lead {
  readonly policy: string;
  readonly speedup: Interval;
  readonly significant: boolean;
}

export interface Standings {
  /** The policy with the least geometric mean of cycles. */
  readonly leader: string;
  /** The closest first. */
  readonly leads: readonly Lead[];
  /** Whether the intervals put the leader ahead of every other. */
  readonly clear: boolean;
  /** False if the leader's history was found not to be. */
  readonly serializable: boolean;
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Undefined with fewer than two. */
export function standingsOf(contenders: readonly Contender[]): Standings | undefined {
  if (contenders.length < 2) return undefined;
  const [first, ...others] = contenders.toSorted((a, b) => geometricMean(a.cycles) - geometricMean(b.cycles));
  const leads = others.map(({ policy, cycles }) => {
    const speedup = pairedRatio(cycles, first.cycles);
    return { policy, speedup, significant: isSignificant(speedup, cycles.length) };
  });
  const clear = leads.every((lead) => lead.significant);
  return { leader: first.policy, leads, clear, serializable: first.serializable !== false };
}

export function contenderOf({ policy, cycles, replay }: Finished): Contender {
  return { policy: policy.spec, cycles, serializable: replay.check?.serializable };
}

/** Seed by seed, the geometric mean of some traces' cycles. */
export function overTraces(cycles: readonly (readonly number[])[]): readonly number[] {
  if (cycles.length === 1) return cycles[0];
  // A trace with no work takes no cycles under any policy, and must not make every mean 0.
  return cycles[0].map((_, run) => geometricMean(cycles.map((trace) => trace[run] || 1)));
}

/** The policies that finished every trace. */
export function overallContenders({ traces }: Pick<Comparison, 'traces'>): Contender[] {
  return traces[0].entries.flatMap(({ policy }, index) => {
    const entries = traces.map((trace) => trace.entries[index]);
    if (!entries.every(isFinished)) return [];
    const serializable = entries.every(({ replay }) => replay.check?.serializable !== false);
    return [{ policy: policy.spec, cycles: overTraces(entries.map(({ cycles }) => cycles)), serializable }];
  });
}

export interface Culprit {
  readonly data: string;
  /** Its conflict that costs most. */
  readonly worst: Conflict;
  /** Of the wasted and stall cycles. */
  readonly shareOfLosses: number;
  /** Of the cycles of all threads. */
  readonly shareOfCycles: number;
}

const lost = (costs: Costs): number => costs.wastedCycles + costs.stallCycles;

/** The data with the most wasted and stall cycles, if any were lost. */
export function culpritOf({ conflicts, cycles, trace }: Finished): Culprit | undefined {
  const [worst] = [...groupBy(conflicts, (conflict) => keyOf(conflict, 'symbol', true))]
    .map(([data, members]) => ({ data, members, cycles: lost(sumOf(members)) }))
    .sort((a, b) => b.cycles - a.cycles || byText(a.data, b.data));
  if (!worst?.cycles) return undefined;
  // A ranking by wasted cycles, with the stalls counted among them.
  const losses = worst.members.map((conflict) => ({ ...conflict, wastedCycles: lost(conflict) }));
  return {
    data: worst.data,
    worst: worstOf(losses, 'wasted'),
    shareOfLosses: worst.cycles / lost(sumOf(conflicts)),
    shareOfCycles: worst.cycles / (trace.threads * cycles.reduce((sum, each) => sum + each, 0)),
  };
}
