import {
  contenderOf,
  overallContenders,
  standingsOf,
  type Contender,
} from '../analysis/overview/findings.js';
import { type Comparison, isFinished, type LevelledPair } from '../analysis/overview/report-study.js';
import type { Experiment } from '../analysis/replay/run.js';
import { levellingOf } from '../policies/levelling.js';
import type { Seeds } from '../parallel/seeds.js';
import { Leveller, type Measured } from './leveller.js';

/**
 * Levels what a page compares: every policy with the baseline, and the leader with the next best.
 * `experiments` is by trace and then by policy, and `typed` has the policies as the user gave them.
 */
export async function levelledPairs(
  comparison: Pick<Comparison, 'traces' | 'baseline'>,
  experiments: readonly (readonly Experiment[])[],
  typed: readonly string[],
  seeds: Seeds,
): Promise<LevelledPair[]> {
  const { traces, baseline } = comparison;
  const specs = traces[0].entries.map(({ policy }) => policy.spec);
  const measured = traces.map(({ entries }, t) =>
    entries.map((entry, p): Measured => ({
      experiment: experiments[t][p],
      cycles: entry.stuck ? [] : entry.cycles,
    })),
  );
  const leveller = new Leveller(
    seeds,
    measured.flat().filter(({ cycles }) => cycles.length > 0),
  );
  const found: LevelledPair[] = [];
  const level = async (trace: number | null, contenders: readonly Contender[]): Promise<void> => {
    const standings = standingsOf(contenders);
    if (!standings) return;
    const { leader, leads } = standings;
    const finished = contenders.map(({ policy }) => policy);
    const base = finished.includes(specs[baseline]) ? specs[baseline] : finished[0];
    // The leader is always B, so that its speed-ups read as in the verdict.
    const pairs = [
      ...leads
        .filter(({ policy }, i) => i === 0 || [policy, leader].includes(base))
        .map(({ policy }) => [policy, leader]),
      ...(trace === null
        ? []
        : finished.filter((b) => leader !== base && b !== base && b !== leader).map((b) => [base, b])),
    ];
    for (const [a, b] of pairs) {
      const [i, j] = [specs.indexOf(a), specs.indexOf(b)];
      const sides = (trace === null ? measured : [measured[trace]]).map((row) => [row[i], row[j]] as const);
      const levelled = await leveller.level(await levellingOf([typed[i], typed[j]]), sides);
      if (levelled) found.push({ trace: trace === null ? null : traces[trace].label, a, b, levelled });
    }
  };
  for (const [t, { entries }] of traces.entries())
    await level(t, entries.filter(isFinished).map(contenderOf));
  if (traces.length > 1) await level(null, overallContenders(comparison));
  return found;
}
