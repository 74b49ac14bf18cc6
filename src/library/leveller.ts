import { overTraces } from '../analysis/overview/findings.js';
import {
  cyclesStudy,
  type Levelled,
  levelledOf,
  type PairedCycles,
} from '../analysis/comparison/levelled.js';
import type { Experiment } from '../analysis/replay/run.js';
import type { Levelling } from '../policies/levelling.js';
import { runSeeds, type Seeds } from '../parallel/seeds.js';

/** One side of a comparison, already replayed. */
export interface Measured {
  readonly experiment: Experiment;
  /** By seed. */
  readonly cycles: readonly number[];
}

/** The seeds, with their progress as a stretch of the whole. */
export function partOf(seeds: Seeds, from: number, to: number): Seeds {
  const { progress } = seeds;
  return { ...seeds, progress: progress && ((fraction) => progress(from + fraction * (to - from))) };
}

/** Measures levelled speed-ups, and replays no experiment twice. */
export class Leveller {
  private readonly known: { readonly experiment: Experiment; readonly cycles: readonly number[] | null }[];
  private done = 0;

  constructor(
    private readonly seeds: Seeds,
    measured: readonly Measured[],
  ) {
    this.known = [...measured];
  }

  /** `pairs` has A and B for each trace. Undefined if there is nothing to level. */
  async level(
    levelling: Levelling,
    pairs: readonly (readonly [Measured, Measured])[],
  ): Promise<Levelled | undefined> {
    if (levelling.mismatches.length === 0) return undefined;
    const bothSides = (of: (side: number) => readonly (readonly number[])[]): PairedCycles => [
      overTraces(of(0)),
      overTraces(of(1)),
    ];
    const given = bothSides((side) => pairs.map((pair) => pair[side].cycles));
    return levelledOf(given, levelling.mismatches, async (settings) => {
      const sides: (readonly number[])[][] = [[], []];
      for (const [side, policy] of levelling.level(settings).entries()) {
        for (const pair of pairs) {
          const cycles = await this.cyclesOf({ ...pair[side].experiment, policy });
          if (cycles === null) return null;
          sides[side].push(cycles);
        }
      }
      return bothSides((side) => sides[side]);
    });
  }

  private async cyclesOf(experiment: Experiment): Promise<readonly number[] | null> {
    const { trace, machine, policy } = experiment;
    const found = this.known.find(
      ({ experiment: other }) =>
        other.trace === trace && other.machine === machine && other.policy.spec === policy.spec,
    );
    if (found) return found.cycles;
    // How many replays are needed depends on their results, so each takes a share of what is left.
    const from = this.done;
    this.done += (1 - from) / 4;
    const seeds = partOf(this.seeds, from, this.done);
    const [runs] = await runSeeds(cyclesStudy, [{ experiment, input: null }], seeds);
    const cycles = runs.every((run) => run !== null) ? runs : null;
    this.known.push({ experiment, cycles });
    return cycles;
  }
}
