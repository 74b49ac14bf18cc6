import { StuckError } from '../../engine/watchdog.js';
import type { Mismatch, Settings } from '../../policies/levelling.js';
import type { OptionValue } from '../../support/options.js';
import { runOnce } from '../replay/run.js';
import { type Interval, isSignificant, pairedRatio } from '../common/statistics.js';
import type { Study } from '../replay/study.js';

/** A's and B's cycles, by seed. */
export type PairedCycles = readonly [readonly number[], readonly number[]];

/** A smaller change of a speed-up is not worth a verdict, however many seeds make it significant. */
const LEAST_SHIFT = Math.log(1.01);

/** One option made equal alone. */
export interface LevelledOption extends Omit<Mismatch, 'fixed'> {
  /** What both sides get. */
  readonly value: OptionValue;
  /** Null if either side then gets stuck, or fails its check in a live run. */
  readonly speedup: Interval | null;
}

/** Replays both sides with some values. Null if either is stuck. */
type Measure = (settings: Settings) => Promise<PairedCycles | null>;

/** A comparison with the common options equal that the user did not set. */
export interface Levelled {
  /** The values that both sides get. */
  readonly options: Settings;
  /** A's cycles over B's. Null if either side then gets stuck, or fails its check in a live run. */
  readonly speedup: Interval | null;
  readonly significant: boolean;
  /**
   * What the defaults do to the difference: `none` that shows; they make `part` or `most` of it; they `reverse`
   * it; or they `hide` some of it.
   */
  readonly effect: 'none' | 'part' | 'most' | 'reverse' | 'hide' | null;
  /** The options that have that effect alone, the strongest first. Empty if it takes several together. */
  readonly causes: string[];
  readonly byOption: LevelledOption[];
}

/** Null for a run that cannot end, and for a live one whose program fails its own check. */
export const cyclesStudy: Study<null, number | null> = {
  module: import.meta.url,
  name: 'cyclesStudy',
  run(experiment, seed, _input, progress) {
    try {
      const { cycles } = runOnce(experiment, seed, { progress });
      return experiment.live?.ending.verified === false ? null : cycles;
    } catch (error) {
      if (error instanceof StuckError) return null;
      throw error;
    }
  },
};

/** The logarithm of what levelling multiplies the speed-up by; 0 if that is slight, or may be chance. */
function shiftOf(given: PairedCycles, levelled: PairedCycles): number {
  const ratios = ([a, b]: PairedCycles): number[] => a.map((cycles, run) => (cycles || 1) / (b[run] || 1));
  const shift = pairedRatio(ratios(levelled), ratios(given));
  const runs = given[0].length;
  const shows = (runs === 1 || isSignificant(shift, runs)) && Math.abs(Math.log(shift.mean)) >= LEAST_SHIFT;
  return shows ? Math.log(shift.mean) : 0;
}

function effectOf(given: PairedCycles, levelled: PairedCycles): Levelled['effect'] {
  const runs = given[0].length;
  const [before, after] = [pairedRatio(...given), pairedRatio(...levelled)];
  const shows = (ratio: Interval): boolean =>
    runs === 1 ? Math.abs(Math.log(ratio.mean)) >= LEAST_SHIFT : isSignificant(ratio, runs);
  if (shiftOf(given, levelled) === 0) return 'none';
  if (!shows(before)) return shows(after) ? 'hide' : 'none';
  const left = Math.log(after.mean) / Math.log(before.mean);
  if (left < 0 && shows(after)) return 'reverse';
  return left > 1 ? 'hide' : left > 0.5 ? 'part' : 'most';
}

/**
 * The slower policy gets the faster one's value, to see whether it catches up. If that only slows it further,
 * the faster gets the slower one's instead: a lead must not come from a value that the loser was never meant for.
 */
async function levelAlone(
  given: PairedCycles,
  { option, a, b, fixed }: Mismatch,
  measure: Measure,
): Promise<{ value: OptionValue; cycles: PairedCycles | null }> {
  const tried = async (value: OptionValue): ReturnType<typeof levelAlone> => ({
    value,
    cycles: await measure({ [option]: value }),
  });
  if (fixed !== undefined) return tried(fixed);
  const [ofFaster, ofSlower, sign] = pairedRatio(...given).mean > 1 ? [b, a, 1] : [a, b, -1];
  const first = await tried(ofFaster);
  return first.cycles && sign * shiftOf(given, first.cycles) <= 0 ? first : tried(ofSlower);
}

export async function levelledOf(
  given: PairedCycles,
  mismatches: readonly Mismatch[],
  measure: Measure,
): Promise<Levelled> {
  const byOption: LevelledOption[] = [];
  const shifts: { option: string; shift: number }[] = [];
  for (const mismatch of mismatches) {
    const { option, a, b } = mismatch;
    const { value, cycles } = await levelAlone(given, mismatch, measure);
    byOption.push({ option, a, b, value, speedup: cycles && pairedRatio(...cycles) });
    shifts.push({ option, shift: cycles ? shiftOf(given, cycles) : 0 });
  }
  const options = Object.fromEntries(byOption.map(({ option, value }) => [option, value]));
  const all = await measure(options);
  const speedup = all && pairedRatio(...all);
  const effect = all && effectOf(given, all);
  const whole = all && effect !== 'none' ? shiftOf(given, all) : 0;
  // A cause makes, alone, a third of the whole shift, and half of what the strongest makes.
  const shares = shifts.map(({ option, shift }) => ({ option, share: whole && shift / whole }));
  const least = Math.max(1 / 3, ...shares.map(({ share }) => share / 2));
  const causes = shares.filter(({ share }) => share >= least).sort((x, y) => y.share - x.share);
  return {
    options,
    speedup,
    significant: speedup !== null && isSignificant(speedup, given[0].length),
    effect,
    causes: causes.map(({ option }) => option),
    byOption,
  };
}
