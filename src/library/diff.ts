import { compare, type DiffResult, lossStudy } from '../analysis/comparison/diff.js';
import { levellingOf } from '../policies/levelling.js';
import { UsageError } from '../support/errors.js';
import { runSeeds } from '../parallel/seeds.js';
import { experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';
import { type LiveOption, whileLive } from './live.js';
import { Leveller, partOf } from './leveller.js';

export interface DiffOptions extends Omit<RunSettings, 'machine'>, LiveOption {
  /** One for both sides, or A's and B's. */
  readonly policy: string | readonly string[];
  /** One for both sides, or A's and B's. */
  readonly machine?: string | readonly string[];
}

export const PAIRED_RUNS = 5;

/** A's and B's policies and machines. */
export function sidesOf(
  { policy, machine }: DiffOptions,
  traces: number,
): { policy: string; machine?: string }[] {
  const [policies, machines] = [[policy ?? []].flat(), [machine ?? []].flat()];
  if (policies.length === 0 || traces === 0 || Math.max(policies.length, machines.length, traces) !== 2) {
    throw new UsageError(
      'diff compares two sides: give --policy twice, or --policy once with two traces or with --machine twice.',
    );
  }
  return [0, -1].map((side) => ({ policy: policies.at(side) as string, machine: machines.at(side) }));
}

/** Replays one trace two ways, or two traces, over the same seeds. Returns what `trace diff --format json` prints. */
export async function diff(
  sources: TraceSource | readonly TraceSource[],
  options: DiffOptions,
): Promise<DiffResult> {
  if (options.live) return whileLive(sources, options, diff);
  const traces = [sources].flat();
  const [first, second] = sidesOf(options, traces.length);
  const seeds = seedsOf({ ...options, machine: undefined }, PAIRED_RUNS);
  const levelling = await levellingOf([first.policy, second.policy]);
  const share = levelling.mismatches.length > 0 ? 1 / 2 : 1;
  const a = await experimentOf(traces[0], first.policy, first.machine);
  const b = await experimentOf(traces[1] ?? a.trace, second.policy, second.machine);
  const batches = [a, b].map((experiment) => ({ experiment, input: null }));
  const runs = await runSeeds(lossStudy, batches, partOf(seeds, 0, share));
  const [sideA, sideB] = [a, b].map((experiment, i) => ({
    experiment,
    cycles: runs[i].map((run) => run.cycles),
  }));
  const levelled = await new Leveller(partOf(seeds, share, 1), [sideA, sideB]).level(levelling, [
    [sideA, sideB],
  ]);
  return { ...compare([a, b], seeds.seed, [runs[0], runs[1]]), ...(levelled && { levelled }) };
}
