import { CAPACITY } from '../../engine/abort.js';
import { type BucketName, BUCKETS } from '../../engine/buckets.js';
import { namedNotes } from '../../support/words.js';
import type { TraceCounts } from '../../trace/events.js';
import type { Levelled } from './levelled.js';
import { type Loss, Losses, Sums } from './losses.js';
import { DriftMeter } from '../measures/drift.js';
import { type CheckedCaveats, checkedCaveatsOf } from '../notes/caveats.js';
import { Names, NO_DATA } from '../common/names.js';
import { type Provenance, provenanceOf } from '../replay/replay.js';
import { type Experiment, programFor, type Run, runOnce } from '../replay/run.js';
import { type Interval, intervalOf, isSignificant, meanOf, pairedRatio } from '../common/statistics.js';
import type { Study } from '../replay/study.js';
import { familyOf } from '../common/symbol-paths.js';
import { type OfWaiting, ofWaiting } from '../common/parts.js';
import { type Awaited, type Wait, WaitMeter } from '../measures/waits.js';

/** What one replay took. */
export interface Outcome extends Pick<Run, 'cycles' | 'aborts' | 'fallbacks' | 'breakdown' | 'waiting'> {
  readonly l1Misses: number;
  readonly lastLevelMisses: number;
  readonly capacityAborts: number;
}

export interface LossRun extends Outcome, CheckedCaveats {
  readonly losses: readonly Loss[];
  readonly waits: readonly Wait[];
}

/** Means over the seeds. */
export type DiffSide = Pick<Provenance, 'trace' | 'policy' | 'machine'> &
  Pick<Outcome, 'cycles' | 'aborts' | 'fallbacks' | 'breakdown' | 'waiting'> &
  CheckedCaveats;

/** Mean cycles on each side. `saved` is A's less B's, so it is positive where B gains. */
export interface Change {
  readonly a: number;
  readonly b: number;
  readonly saved: Interval;
  readonly significant: boolean;
}

/** With two traces, `trace` is A's. */
export interface DiffResult extends Pick<Provenance, 'trace' | 'seed' | 'runs'> {
  readonly a: DiffSide;
  readonly b: DiffSide;
  /** A's cycles over B's: above 1, B is faster. */
  readonly speedup: Interval;
  /** Never with one seed. */
  readonly significant: boolean;
  /** Only where the policies differ in common options that the user did not set. */
  readonly levelled?: Levelled;
  readonly breakdown: Record<BucketName, Change>;
  /** These two only if a side has waits or locks: their cycles in all, and for each lock or token. */
  readonly waiting?: OfWaiting<Change>;
  readonly waits?: (Change & { readonly kind: Awaited['kind']; readonly name: string })[];
  /** Wasted plus stall cycles, from B's largest gain to its largest loss. Two traces share no addresses. */
  readonly addresses: (Change & { readonly address: string; readonly symbol: string | null })[];
  readonly symbols: (Change & { readonly symbol: string })[];
  readonly transactions: (Change & { readonly transaction: string })[];
  readonly perRun: { readonly seed: number; readonly a: number; readonly b: number }[];
  /** Those of both sides, and of the comparison. */
  readonly notes: string[];
}

export function outcomeOf({
  cycles,
  aborts,
  fallbacks,
  breakdown,
  waiting,
  cache,
  abortsByCause,
}: Run): Outcome {
  const capacityAborts = abortsByCause[CAPACITY] ?? 0;
  const misses = { l1Misses: cache.l1.misses, lastLevelMisses: (cache.l3 ?? cache.l2).misses };
  return { cycles, aborts, fallbacks, breakdown, ...(waiting && { waiting }), ...misses, capacityAborts };
}

export function isOfTwoTraces({ a, b }: Pick<DiffResult, 'a' | 'b'>): boolean {
  return a.trace.digest !== b.trace.digest;
}

export const lossStudy: Study<null, LossRun> = {
  module: import.meta.url,
  name: 'lossStudy',
  run(experiment, seed, _input, progress) {
    const losses = new Losses();
    const waits = new WaitMeter();
    const meter = new DriftMeter(programFor(experiment));
    const run = runOnce(experiment, seed, { observers: [losses, waits, meter], progress });
    const { check, notes } = run;
    const names = new Names(programFor(experiment));
    return {
      ...outcomeOf(run),
      drift: meter.drift(),
      check,
      notes,
      losses: losses.rows(names),
      waits: waits.rows(names),
    };
  },
};

const UNNAMED = '(unnamed data)';

type Pair<T> = readonly [T, T];

function changeOf<T>([a, b]: Pair<readonly T[]>, measure: (run: T) => number): Change {
  const saved = intervalOf(a.map((run, seed) => measure(run) - measure(b[seed])));
  const significant = a.length > 1 && (saved.low > 0 || saved.high < 0);
  return { a: meanOf(a.map(measure)), b: meanOf(b.map(measure)), saved, significant };
}

/** `itemsOf` gives a run's cycles, each with the key that they count for. */
function changesOf(
  runs: Pair<readonly LossRun[]>,
  itemsOf: (run: LossRun) => (readonly [key: string, cycles: number])[],
): [string, Change][] {
  const [a, b] = runs.map((side) =>
    side.map((run) => {
      const sums = new Sums();
      for (const [key, cycles] of itemsOf(run)) sums.add(key, cycles);
      return sums;
    }),
  );
  return [...new Set([...a, ...b].flatMap((sums) => [...sums.keys()]))]
    .sort()
    .map((key): [string, Change] => [key, changeOf([a, b], (sums) => sums.get(key) ?? 0)])
    .sort((x, y) => y[1].saved.mean - x[1].saved.mean);
}

function changesBy(runs: Pair<readonly LossRun[]>, keyOf: (loss: Loss) => string): [string, Change][] {
  return changesOf(runs, ({ losses }) => losses.map((loss) => [keyOf(loss), loss.cycles]));
}

function waitChanges(runs: Pair<readonly LossRun[]>): NonNullable<DiffResult['waits']> {
  const nameOf = ({ symbol, site, address }: Wait): string =>
    symbol !== null ? familyOf(symbol) : site !== null ? `at ${site}` : address;
  return (['lock', 'signal'] as const)
    .flatMap((kind) =>
      changesOf(runs, ({ waits }) =>
        waits.filter((wait) => wait.kind === kind).map((wait) => [nameOf(wait), wait.cycles]),
      ).map(([name, change]) => ({ kind, name, ...change })),
    )
    .sort((x, y) => y.saved.mean - x.saved.mean);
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

function unequalWork(a: TraceCounts, b: TraceCounts): string[] {
  if (a.transactions === b.transactions) return [];
  const [inA, inB] = [a, b].map(({ transactions }) => transactions.toLocaleString('en-US'));
  return [
    `The traces differ in their transactions: A has ${inA} and B has ${inB}. ` +
      'The ratio of their cycles is a speed-up only if both do the same work.',
  ];
}

export function compare(sides: Pair<Experiment>, seed: number, runs: Pair<readonly LossRun[]>): DiffResult {
  const count = runs[0].length;
  const [a, b] = sides.map((side, i): DiffSide => {
    const { trace, policy, machine } = provenanceOf(side, seed, count);
    const means = meanOf(
      runs[i].map(({ cycles, aborts, fallbacks, breakdown, waiting }) => ({
        cycles,
        aborts,
        fallbacks,
        breakdown,
        ...(waiting && { waiting }),
      })),
    );
    return { trace, policy, machine, ...means, ...checkedCaveatsOf(runs[i]) };
  });
  const [cyclesA, cyclesB] = runs.map((side) => side.map((run) => run.cycles));
  const speedup = pairedRatio(cyclesA, cyclesB);
  const buckets = BUCKETS.map((name) => [name, changeOf(runs, (run) => run.breakdown[name])]);
  return {
    ...{ trace: a.trace, seed, runs: count, a, b },
    speedup,
    significant: isSignificant(speedup, count),
    breakdown: Object.fromEntries(buckets) as DiffResult['breakdown'],
    ...((a.waiting ?? b.waiting) && {
      waiting: ofWaiting((measure) => changeOf(runs, measure)),
      waits: waitChanges(runs),
    }),
    // Machines may differ in line size, and only the larger lines are common to both.
    addresses: isOfTwoTraces({ a, b })
      ? []
      : addressChanges(runs, Math.max(a.machine.lineSize, b.machine.lineSize)),
    symbols: changesBy(runs, (loss) => familyOf(loss.symbol ?? loss.otherSymbol ?? UNNAMED)).map(
      ([symbol, change]) => ({ symbol, ...change }),
    ),
    transactions: changesBy(runs, (loss) => loss.transaction).map(([transaction, change]) => ({
      transaction,
      ...change,
    })),
    perRun: cyclesA.map((cycles, run) => ({ seed: seed + run, a: cycles, b: cyclesB[run] })),
    notes: [
      ...unequalWork(a.trace, b.trace),
      ...namedNotes([
        ['A', a.notes],
        ['B', b.notes],
      ]),
    ],
  };
}
