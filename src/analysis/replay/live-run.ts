import { LiveProgram } from '../../engine/live/program.js';
import { simulate } from '../../engine/simulate.js';
import { StuckError } from '../../engine/watchdog.js';
import type { Guest } from '../../trace/guest.js';
import type { LiveFigures } from '../notes/live-figures.js';
import { type Experiment, programFor } from './run.js';

/** A program's output appears once, however many seeds and policies it runs under. */
const shown = new WeakSet<Guest>();

function replayedOf(experiment: Experiment, seed: number): LiveFigures['replayed'] {
  const { machine, policy } = experiment;
  try {
    const { cycles, aborts } = simulate({
      program: programFor(experiment),
      machine,
      slots: policy.slots,
      seed,
    });
    return { cycles, aborts };
  } catch (error) {
    if (error instanceof StuckError) return null;
    throw error;
  }
}

/** Makes one seed of a study a live run. A result that has notes gets replay's figures and the program's verdict. */
export function liveRun<Result>(
  experiment: Experiment,
  guest: Guest,
  seed: number,
  run: (live: Experiment) => Result,
): Result {
  const program = new LiveProgram(programFor(experiment), guest, !shown.has(guest));
  shown.add(guest);
  const result = run({ ...experiment, live: program });
  const { notes } = (result ?? {}) as { notes?: string[] };
  if (notes === undefined) return result;
  const { verified = null, failure } = program.ending;
  const failed =
    verified === false ? [`The program's own check FAILED on what this run left in memory: ${failure}`] : [];
  return {
    ...result,
    notes: [...failed, ...notes],
    replayed: replayedOf(experiment, seed),
    live: { ...program.totals, verified },
  };
}
