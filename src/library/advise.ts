import { adviceOf, type AdviseResult, editStudy, suspectsOf } from '../analysis/advice/advise.js';
import { lockSectionsOf } from '../analysis/advice/lock-sections.js';
import { ONLY_LOCKS } from '../analysis/notes/trace-notes.js';
import { lossStudy } from '../analysis/comparison/diff.js';
import { provenanceOf } from '../analysis/replay/replay.js';
import { runSeeds } from '../parallel/seeds.js';
import { PAIRED_RUNS } from './diff.js';
import { elisionOf } from './elision.js';
import { checkWhole, experimentOf, type RunSettings, seedsOf, type TraceSource } from './experiment.js';
import { partOf } from './leveller.js';

export interface AdviseOptions extends RunSettings {
  readonly policy: string;
  /** How many changes to try, and how many locks. */
  readonly top?: number;
}

/** Replays a trace without each of its worst causes, and returns what `trace advise --format json` prints. */
export async function advise(trace: TraceSource, options: AdviseOptions): Promise<AdviseResult> {
  const { top = 5 } = options;
  checkWhole('top', top, 1);
  const seeds = seedsOf(options, PAIRED_RUNS);
  const experiment = await experimentOf(trace, options.policy, options.machine);
  const [before] = await runSeeds(lossStudy, [{ experiment, input: null }], partOf(seeds, 0, 1 / (top + 1)));
  const suspects = suspectsOf(before, top);
  const batches = suspects.map((input) => ({ experiment, input }));
  const hasLocks = before[0].waiting !== undefined && lockSectionsOf(experiment.trace).locks.size > 0;
  const end = hasLocks ? (1 + suspects.length / (2 * top)) / 2 : 1;
  const after = await runSeeds(editStudy, batches, partOf(seeds, 1 / (top + 1), end));
  const result = adviceOf(provenanceOf(experiment, seeds.seed, seeds.runs), before, suspects, after);
  if (!hasLocks) return result;
  const elision = await elisionOf(experiment, before, top, partOf(seeds, end, 1));
  return { ...result, elision, notes: result.notes.filter((note) => note !== ONLY_LOCKS) };
}
