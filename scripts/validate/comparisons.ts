// Figures that several rows take of replays.
import type { BucketName } from '../../dist/engine/buckets.js';
import { cut, each, geomean, mean } from './clauses.js';
import type { Result } from './result-cache.js';
import type { Run, Value } from './row.js';
import type { Source } from './sources.js';

export type Figure = (result: Result) => number;

export const cycles: Figure = (result) => result.cycles;
export const aborts: Figure = (result) => result.aborts;
export const abortRate: Figure = ({ aborts, commits }) => (100 * aborts) / (aborts + commits);

/** A measure that the replay lacks fails its clause, where a 0 would pass for a result. */
export function required(value: number | null | undefined, name: string): number {
  if (value === null || value === undefined) throw new Error(`The replay has no ${name}.`);
  return value;
}

/** The percentage of all cores' cycles that lie in these buckets. */
export const spentIn =
  (...buckets: BucketName[]): Figure =>
  ({ breakdown, cycles, perThread }) =>
    (100 * buckets.reduce((sum, bucket) => sum + breakdown[bucket], 0)) / (cycles * perThread.length);

/** The mean of a figure over the sources. */
export const average =
  (sources: readonly Source[], policy: string, figure: Figure): Value =>
  async (run) =>
    mean(await each(run.available(sources), async (source) => figure(await run(source, policy))));

/** For each source, the figure under `baseline` and under `policy`. */
export const pairs = (
  run: Run,
  sources: readonly Source[],
  baseline: string,
  policy: string,
  figure = cycles,
): Promise<number[][]> =>
  each(run.available(sources), (source) =>
    each([baseline, policy], async (spec) => figure(await run(source, spec))),
  );

/** By how many percent `policy` lowers the figure: the mean over the sources. */
export const meanCut =
  (sources: readonly Source[], baseline: string, policy: string, figure?: Figure): Value =>
  async (run) =>
    mean((await pairs(run, sources, baseline, policy, figure)).map(([before, after]) => cut(before, after)));

/** How many times as fast `policy` is: the geometric mean over the sources. */
export const speedUp =
  (sources: readonly Source[], baseline: string, policy: string): Value =>
  async (run) =>
    geomean((await pairs(run, sources, baseline, policy)).map(([before, after]) => before / after));

/** The same, as percent faster. */
export const faster =
  (sources: readonly Source[], baseline: string, policy: string): Value =>
  async (run) =>
    100 * ((await speedUp(sources, baseline, policy)(run)) - 1);
