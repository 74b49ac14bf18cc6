import { compare, type DiffResult, lossStudy } from '../analysis/diff.js';
import { UsageError } from '../support/errors.js';
import { runSeeds } from '../sweep/seeds.js';
import { experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';

export interface DiffOptions extends Omit<RunSettings, 'machine'> {
  /** One for both sides, or A's and B's. */
  readonly policy: string | readonly string[];
  /** One for both sides, or A's and B's. */
  readonly machine?: string | readonly string[];
}

export const PAIRED_RUNS = 5;

/** A's and B's policies and machines. */
export function sidesOf({ policy, machine }: DiffOptions): { policy: string; machine?: string }[] {
  const [policies, machines] = [[policy ?? []].flat(), [machine ?? []].flat()];
  if (policies.length === 0 || Math.max(policies.length, machines.length) !== 2) {
    throw new UsageError(
      'diff compares two sides: give --policy twice, or --policy once and --machine twice, or both twice.',
    );
  }
  return [0, -1].map((side) => ({ policy: policies.at(side) as string, machine: machines.at(side) }));
}

/** Replays a trace two ways over the same seeds, and returns what `trace diff --format json` prints. */
export async function diff(trace: TraceSource, options: DiffOptions): Promise<DiffResult> {
  const [first, second] = sidesOf(options);
  const seeds = seedsOf({ ...options, machine: undefined }, PAIRED_RUNS);
  const a = await experimentOf(trace, first.policy, first.machine);
  const b = await experimentOf(a.trace, second.policy, second.machine);
  const batches = [a, b].map((experiment) => ({ experiment, input: null }));
  const [runsA, runsB] = await runSeeds(lossStudy, batches, seeds);
  return compare([a, b], seeds.seed, [runsA, runsB]);
}
