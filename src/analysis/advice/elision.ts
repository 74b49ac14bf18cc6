import { StuckError } from '../../engine/watchdog.js';
import { InputError } from '../../support/errors.js';
import type { Trace } from '../../trace/events.js';
import { sumOfWaits } from '../attribution/wait-ranking.js';
import { byText, groupBy } from '../common/costs.js';
import { Names } from '../common/names.js';
import { familyOf } from '../common/symbol-paths.js';
import { type LossRun, type Outcome, outcomeOf } from '../comparison/diff.js';
import { WaitMeter } from '../measures/waits.js';
import { programFor, runOnce } from '../replay/run.js';
import type { Study } from '../replay/study.js';
import { elidedTrace } from './elided-trace.js';
import { withEdit } from './latest-edit.js';
import { type LockFacts, lockSectionsOf, type Obstacle } from './lock-sections.js';
import { type Effect, effectOf } from './saving.js';

export type ElisionRun = Outcome & Pick<LossRun, 'waits' | 'notes' | 'check'>;

/** Why an edited trace could not be replayed to its end. */
export interface Failure {
  readonly failure: string;
}

/** Locks that a program would elide together: an array, or those with no name that one source line takes. */
export interface LockGroup {
  /** A symbol, a pattern such as `locks[*]`, or else null. */
  readonly symbol: string | null;
  /** Of the lock, if there is only one. */
  readonly address: string | null;
  /** Where they are first taken, if that is one place. */
  readonly site: string | null;
  readonly locks: number;
  readonly sections: number;
  /** The sections that cannot be transactions, and so stay under the lock, by the reason. */
  readonly obstacles: Partial<Record<Obstacle, number>>;
  /** The other sections; and those of them with a system call. */
  readonly elidable: number;
  readonly withSyscall: number;
  /** Means in the baseline: the cycles spent on getting them, and how often a thread was held up by another. */
  readonly waitCycles: number;
  readonly waits: number;
  /** Whether any thread was held up at them, or at a lock inside their sections. */
  readonly contended: boolean;
}

export interface LockAdvice extends LockGroup {
  /** Null if no section can be a transaction, or with a `failure`. */
  readonly effect: Effect | null;
  readonly failure?: string;
  /** Only for a user's policy that can let conflicts through. */
  readonly serializable?: boolean;
}

export interface Elision {
  /** Means with every lock of the program's taken, and none elided. Null with a `failure`. */
  readonly baseline: {
    readonly cycles: number;
    readonly aborts: number;
    readonly asRecorded: boolean;
  } | null;
  readonly failure?: string;
  /** Each is elided alone. The most waiting first. */
  readonly locks: LockAdvice[];
  /** All at once, the untried ones too. Null unless several groups can be elided. */
  readonly all: LockAdvice | null;
  /** The groups past `top`, and their mean cycles of waiting. */
  readonly untried: { readonly groups: number; readonly waitCycles: number };
  /** Those that only the replays with elision have. */
  readonly notes: string[];
}

/** Takes the addresses of the locks to elide. */
export const elisionStudy: Study<readonly string[], ElisionRun | Failure> = {
  module: import.meta.url,
  name: 'elisionStudy',
  run(recorded, seed, addresses, progress) {
    const experiment = withEdit(recorded, addresses, () => elidedTrace(recorded.trace, addresses));
    const meter = new WaitMeter();
    try {
      const run = runOnce(experiment, seed, { observers: addresses.length > 0 ? [] : [meter], progress });
      const { notes, check } = run;
      return { ...outcomeOf(run), notes, check, waits: meter.rows(new Names(programFor(experiment))) };
    } catch (error) {
      if (error instanceof StuckError) return { failure: `a ${error.kind} with seed ${seed}` };
      // A section may be longer than a transaction can be.
      if (error instanceof InputError) return { failure: error.message.replace(/\.$/, '') };
      throw error;
    }
  },
};

/** The runs, or the first failure: a mean of the others would flatter the change. */
export function finished(runs: readonly (ElisionRun | Failure)[]): readonly ElisionRun[] | Failure {
  return runs.find((run) => 'failure' in run) ?? runs.filter((run) => 'cycles' in run);
}

export interface Candidate {
  readonly group: LockGroup;
  readonly addresses: readonly string[];
}

export interface Candidates extends Pick<Elision, 'untried'> {
  readonly alone: readonly Candidate[];
  readonly all: Candidate | undefined;
}

/** The `top` groups with the most waiting that can be elided, and as many that cannot, which need no replay. */
export function candidatesOf(trace: Trace, baseline: readonly ElisionRun[], top: number): Candidates {
  const lockWaits = baseline.flatMap((run) => run.waits).filter(({ kind }) => kind === 'lock');
  const waitsAt = groupBy(lockWaits, ({ address }) => address);
  const isContended = ({ address }: LockFacts): boolean =>
    waitsAt.get(address)?.some(({ waits }) => waits > 0) ?? false;
  const candidateOf = (members: readonly LockFacts[]): Candidate => {
    const common = (of: (lock: LockFacts) => string): string | null =>
      (members.every((lock) => of(lock) === of(members[0])) && of(members[0])) || null;
    const sum = (of: (lock: LockFacts) => number): number =>
      members.reduce((total, lock) => total + of(lock), 0);
    const { cycles, waits } = sumOfWaits(
      members.flatMap(({ address }) => waitsAt.get(address) ?? []),
      baseline.length,
    );
    const kinds = [...new Set(members.flatMap((lock) => Object.keys(lock.obstacles)))] as Obstacle[];
    const group = {
      symbol:
        common((lock) => trace.symbols[lock.symbol]) ??
        common((lock) => familyOf(trace.symbols[lock.symbol])),
      address: common((lock) => lock.address),
      site: common((lock) => trace.sites[lock.site]),
      locks: members.length,
      sections: sum((lock) => lock.sections),
      obstacles: Object.fromEntries(kinds.map((kind) => [kind, sum((lock) => lock.obstacles[kind] ?? 0)])),
      elidable: sum((lock) =>
        kinds.reduce((left, kind) => left - (lock.obstacles[kind] ?? 0), lock.sections),
      ),
      withSyscall: sum((lock) => lock.withSyscall),
      waitCycles: cycles,
      waits,
      contended: members.some((lock) => [lock, ...(lock.inner ?? [])].some(isContended)),
    };
    return { group, addresses: members.map(({ address }) => address) };
  };
  const locks = [...lockSectionsOf(trace).locks.values()];
  const groups = groupBy(locks, ({ symbol, site, address }) =>
    symbol ? `named ${familyOf(trace.symbols[symbol])}` : site ? `at ${site}` : address,
  );
  const ranked = [...groups.values()]
    .map(candidateOf)
    .sort((a, b) => b.group.waitCycles - a.group.waitCycles || byText(a.addresses[0], b.addresses[0]));
  const fit = ranked.filter(({ group }) => group.elidable > 0);
  const unfit = ranked.filter(({ group }) => group.elidable === 0);
  const chosen = new Set([...fit.slice(0, top), ...unfit.slice(0, top)]);
  const rest = ranked.filter((candidate) => !chosen.has(candidate));
  return {
    alone: ranked.filter((candidate) => chosen.has(candidate)),
    all: fit.length > 1 ? candidateOf(locks) : undefined,
    untried: { groups: rest.length, waitCycles: rest.reduce((sum, { group }) => sum + group.waitCycles, 0) },
  };
}

/** `replays` is empty where there was nothing to elide. */
export function lockAdviceOf(
  { group }: Candidate,
  baseline: readonly ElisionRun[],
  replays: readonly (ElisionRun | Failure)[],
): LockAdvice {
  const runs = finished(replays);
  if ('failure' in runs) return { ...group, effect: null, ...runs };
  const checks = runs.flatMap((run) => run.check ?? []);
  return {
    ...group,
    effect: runs.length > 0 ? effectOf(baseline, runs) : null,
    ...(checks.length > 0 && { serializable: checks.every((check) => check.serializable) }),
  };
}
