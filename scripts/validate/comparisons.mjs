// Figures that several rows take of replays.
import { cut, each, geomean, mean } from './clauses.mjs';

export const cycles = (result) => result.cycles;
export const aborts = (result) => result.aborts;
export const abortRate = ({ aborts, commits }) => (100 * aborts) / (aborts + commits);

/** The percentage of all cores' cycles that lie in these buckets. */
export const spentIn =
  (...buckets) =>
  ({ breakdown, cycles, perThread }) =>
    (100 * buckets.reduce((sum, bucket) => sum + breakdown[bucket], 0)) / (cycles * perThread.length);

/** The mean of a figure over the sources. */
export const average = (sources, policy, figure) => async (run) =>
  mean(await each(sources, async (source) => figure(await run(source, policy))));

/** For each source, the figure under `baseline` and under `policy`. */
export const pairs = (run, sources, baseline, policy, figure = cycles) =>
  each(sources, (source) => each([baseline, policy], async (spec) => figure(await run(source, spec))));

/** By how many percent `policy` lowers the figure: the mean over the sources. */
export const meanCut = (sources, baseline, policy, figure) => async (run) =>
  mean((await pairs(run, sources, baseline, policy, figure)).map((pair) => cut(...pair)));

/** How many times as fast `policy` is: the geometric mean over the sources. */
export const speedUp = (sources, baseline, policy) => async (run) =>
  geomean((await pairs(run, sources, baseline, policy)).map(([before, after]) => before / after));

/** The same, as percent faster. */
export const faster = (sources, baseline, policy) => async (run) =>
  100 * ((await speedUp(sources, baseline, policy)(run)) - 1);
