import type { Abort } from '../../engine/abort.js';
import type { Progress } from '../../support/progress.js';
import type { Sharing } from '../blame/blame.js';
import { type Conflict, nameConflict, traceAbort } from '../blame/conflicts.js';
import { Names } from '../common/names.js';
import type { Caveats } from '../notes/caveats.js';
import { observe } from './observe.js';
import type { Provenance } from '../replay/replay.js';
import { type Experiment, programFor } from '../replay/run.js';

export interface AbortRow extends Conflict {
  readonly seed: number;
  readonly time: number;
  /** Threads. They are the same where no other had a part. */
  readonly victim: number;
  readonly killer: number;
  readonly wastedCycles: number;
  readonly sharing: Sharing;
  readonly compound: boolean;
  /** The cache set that overflowed, and the addresses of its lines with spaces between. */
  readonly set: number | null;
  readonly setLines: string | null;
}

export interface AbortLogResult extends Provenance, Caveats {
  /** Rows in the log, over all seeds. */
  readonly aborts: number;
  readonly file: string | null;
  readonly first: AbortRow[];
}

/** Replays one seed, and hands over each abort as it happens. */
export function logAborts(
  experiment: Experiment,
  seed: number,
  take: (row: AbortRow) => void,
  progress?: Progress,
): Caveats {
  const names = new Names(programFor(experiment));
  const onAbort = (abort: Abort): void => {
    const traced = traceAbort(abort);
    take({
      seed,
      time: abort.time,
      victim: abort.victim.actor.thread,
      killer: traced.killerThread,
      ...nameConflict(traced, names),
      wastedCycles: abort.wastedCycles,
      sharing: traced.sharing,
      compound: traced.compound,
      set: traced.set?.index ?? null,
      setLines: traced.set?.lines.map((line) => names.address(line)).join(' ') ?? null,
    });
  };
  const { notes, drift } = observe(experiment, seed, { onAbort }, progress);
  return { notes, drift };
}
