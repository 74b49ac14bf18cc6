import {
  type Candidate,
  candidatesOf,
  type Elision,
  type ElisionRun,
  elisionStudy,
  finished,
  type LockAdvice,
  lockAdviceOf,
} from '../analysis/advice/elision.js';
import { lockSectionsOf } from '../analysis/advice/lock-sections.js';
import { meanOf } from '../analysis/common/statistics.js';
import { NO_TRANSACTIONS, ONLY_LOCKS } from '../analysis/notes/trace-notes.js';
import type { Experiment } from '../analysis/replay/run.js';
import { runSeeds, type Seeds } from '../parallel/seeds.js';
import { partOf } from './leveller.js';

/** Replays with no lock elided, with each of `top` groups of locks elided alone, and with all. */
export async function elisionOf(
  experiment: Experiment,
  recorded: readonly ElisionRun[],
  top: number,
  seeds: Seeds,
): Promise<Elision> {
  const asRecorded = !lockSectionsOf(experiment.trace).elides;
  const share = asRecorded ? 0 : 1 / (top + 2);
  const baseline = asRecorded
    ? recorded
    : finished((await runSeeds(elisionStudy, [{ experiment, input: [] }], partOf(seeds, 0, share)))[0]);
  if ('failure' in baseline)
    return {
      baseline: null,
      ...baseline,
      locks: [],
      all: null,
      untried: { groups: 0, waitCycles: 0 },
      notes: [],
    };

  const { alone, all, untried } = candidatesOf(experiment.trace, baseline, top);
  const tried = [...alone, ...(all ? [all] : [])].filter(({ group }) => group.elidable > 0);
  const batches = tried.map(({ addresses }) => ({ experiment, input: addresses }));
  const after = await runSeeds(elisionStudy, batches, partOf(seeds, share, 1));
  const adviceOn = (candidate: Candidate): LockAdvice =>
    lockAdviceOf(candidate, baseline, after[tried.indexOf(candidate)] ?? []);
  // An edited trace keeps the recording's counts, so it may seem to have no transactions.
  const told = new Set([NO_TRANSACTIONS, ONLY_LOCKS, ...recorded.flatMap((run) => run.notes)]);
  const notes = new Set(after.flat().flatMap((run) => ('notes' in run ? run.notes : [])));
  return {
    baseline: { ...meanOf(baseline.map(({ cycles, aborts }) => ({ cycles, aborts }))), asRecorded },
    locks: alone.map(adviceOn),
    all: all ? adviceOn(all) : null,
    untried,
    notes: [...notes].filter((note) => !told.has(note)),
  };
}
