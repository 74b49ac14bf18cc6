import { type Breakdown, type BucketName, BUCKETS } from '../engine/buckets.js';
import { type Loss, Losses, Sums } from './losses.js';
import { type Drift, DriftMeter, meanDrift } from './measures/drift.js';
import { Names, NO_DATA } from './names.js';
import { type Provenance, provenanceOf } from './replay.js';
import { type Experiment, programFor, runOnce } from './run.js';
import { type Interval, intervalOf, isSignificant, meanOf, pairedRatio } from './statistics.js';
import type { Study } from './study.js';

interface Measures {
  readonly cycles: number;
  readonly aborts: number;
  readonly fallbacks: number;
  readonly breakdown: Breakdown;
  /** Null if the trace has no recorded order. */
  readonly drift: Drift | null;
}

export interface LossRun extends Measures {
  readonly notes: readonly string[];
  readonly losses: readonly Loss[];
}

/** Means over the seeds. */
export type DiffSide = Measures & Pick<Provenance, 'policy' | 'machine'> & { readonly notes: string[] };

/** Mean cycles on each side. `saved` is A's less B's, so it is positive where B gains. */
export interface Change {
  readonly a: number;
  readonly b: number;
  readonly saved: Interval;
  readonly significant: boolean;
}

export interface DiffResult extends Pick<Provenance, 'trace' | 'seed' | 'runs'> {
  readonly a: DiffSide;
  readonly b: DiffSide;
  /** A's cycles over B's: above 1, B is faster. */
  readonly speedup: Interval;
  /** Never with one seed. */
  readonly significant: boolean;
  readonly breakdown: Record<BucketName, Change>;
  /** Wasted plus stall cycles, from B's largest gain to its largest loss. */
  readonly addresses: (Change & { readonly address: string; readonly symbol: string | null })[];
  readonly transactions: (Change & { readonly transaction: string })[];
  readonly perRun: { readonly seed: number; readonly a: number; readonly b: number }[];
}

export const lossStudy: Study<null, LossRun> = {
  module: import.meta.url,
  name: 'lossStudy',
  run(experiment, seed, _input, progress) {
    const losses = new Losses();
    const meter = new DriftMeter(programFor(experiment));
    const run = runOnce(experiment, seed, { observers: [losses, meter], progress });
    const { cycles, aborts, fallbacks, breakdown, notes } = run;
    const names = new Names(programFor(experiment));
    return { cycles, aborts, fallbacks, breakdown, drift: meter.drift(), notes, losses: losses.rows(names) };
  },
};

type Pair<T> = readonly [T, T];

function changeOf<T>([a, b]: Pair<readonly T[]>, measure: (run: T) => number): Change {
  const saved = intervalOf(a.map((run, seed) => measure(run) - measure(b[seed])));
  const significant = a.length > 1 && (saved.low > 0 || saved.high < 0);
  return { a: meanOf(a.map(measure)), b: meanOf(b.map(measure)), saved, significant };
}

function changesBy(runs: Pair<readonly LossRun[]>, keyOf: (loss: Loss) => string): [string, Change][] {
  const [a, b] = runs.map((side) =>
    side.map(({ losses }) => {
      const sums = new Sums();
      for (const loss of losses) sums.add(keyOf(loss), loss.cycles);
      return sums;
    }),
  );
  return [...new Set([...a, ...b].flatMap((sums) => [...sums.keys()]))]
    .sort()
    .map((key): [string, Change] => [key, changeOf([a, b], (sums) => sums.get(key) ?? 0)])
    .sort((x, y) => y[1].saved.mean - x[1].saved.mean);
}

function addressChanges(runs: Pair<readonly LossRun[]>, lineSize: number): DiffResult['addresses'] {
  const lineOf = ({ address, symbol }: Loss): string =>
    symbol === NO_DATA ? NO_DATA : `0x${(BigInt(address) & -BigInt(lineSize)).toString(16)}`;
  const symbols = new Map<string, Sums>();
  for (const loss of runs.flat().flatMap((run) => run.losses)) {
    const symbol = loss.symbol ?? loss.otherSymbol;
    if (symbol === null) continue;
    const line = lineOf(loss);
    if (!symbols.has(line)) symbols.set(line, new Sums());
    symbols.get(line)?.add(symbol, loss.cycles);
  }
  return changesBy(runs, lineOf).map(([line, change]) => ({
    address: line === NO_DATA ? '0x0' : line,
    symbol: symbols.get(line)?.largest()?.[0] ?? null,
    ...change,
  }));
}

export function compare(sides: Pair<Experiment>, seed: number, runs: Pair<readonly LossRun[]>): DiffResult {
  const count = runs[0].length;
  const [a, b] = sides.map((side, i): DiffSide => {
    const { policy, machine } = provenanceOf(side, seed, count);
    const means = meanOf(
      runs[i].map(({ cycles, aborts, fallbacks, breakdown }) => ({ cycles, aborts, fallbacks, breakdown })),
    );
    const drift = meanDrift(runs[i].map((run) => run.drift));
    return { policy, machine, ...means, drift, notes: [...new Set(runs[i].flatMap((run) => run.notes))] };
  });
  const [cyclesA, cyclesB] = runs.map((side) => side.map((run) => run.cycles));
  const speedup = pairedRatio(cyclesA, cyclesB);
  const buckets = BUCKETS.map((name) => [name, changeOf(runs, (run) => run.breakdown[name])]);
  return {
    ...{ trace: provenanceOf(sides[0], seed, count).trace, seed, runs: count, a, b },
    speedup,
    significant: isSignificant(speedup, count),
    breakdown: Object.fromEntries(buckets) as DiffResult['breakdown'],
    // Machines may differ in line size, and only the larger lines are common to both.
    addresses: addressChanges(runs, Math.max(a.machine.lineSize, b.machine.lineSize)),
    transactions: changesBy(runs, (loss) => loss.transaction).map(([transaction, change]) => ({
      transaction,
      ...change,
    })),
    perRun: cyclesA.map((cycles, run) => ({ seed: seed + run, a: cycles, b: cyclesB[run] })),
  };
}
