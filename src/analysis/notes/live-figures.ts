import { meanOf } from '../common/statistics.js';
import { wholeInWords } from '../../support/words.js';

interface Figures {
  readonly cycles: number;
  readonly aborts: number;
}

/** What only the result of a live run has. */
export interface LiveFigures {
  /** What a replay of the program's recording gives. Null if it gets stuck. */
  readonly replayed?: Figures | null;
  readonly live?: Figures & {
    /** Whether the workload's `verify` passed, or the program ended with status 0. Null if there is no check. */
    readonly verified: boolean | null;
  };
}

function errorOf(replayed: number, live: number, unit: string): string {
  if (replayed === live) return `the same ${wholeInWords(live)} ${unit}`;
  if (live === 0) return `${wholeInWords(replayed)} ${unit} instead of none`;
  const percent = (100 * Math.abs(replayed - live)) / live;
  const size = `${percent.toFixed(percent < 10 ? 1 : 0)}% too ${replayed > live ? 'many' : 'few'}`;
  return `${wholeInWords(replayed)} ${unit} instead of ${wholeInWords(live)} (${size})`;
}

/** Of several seeds, with the sentence that says how far off replay was. */
export function liveFiguresOf(runs: readonly LiveFigures[]): LiveFigures & { readonly notes: string[] } {
  const lives = runs.flatMap((run) => run.live ?? []);
  if (lives.length === 0) return { notes: [] };
  const live = {
    ...meanOf(lives),
    verified: lives.some(({ verified }) => verified === false) ? false : lives[0].verified,
  };
  const replays = runs.flatMap((run) => run.replayed ?? []);
  if (replays.length < runs.length)
    return {
      live,
      replayed: null,
      notes: ['A replay of the recording gets stuck, where this live run ends.'],
    };
  const replayed = meanOf(replays);
  const sentence =
    `Compared with this live run, a replay of the recording gives ${errorOf(replayed.cycles, live.cycles, 'cycles')} and ` +
    `${errorOf(replayed.aborts, live.aborts, 'aborts')}.`;
  const noise =
    runs.length === 1 && replayed.cycles !== live.cycles
      ? ' With one seed some of that is chance: try --runs 10.'
      : '';
  return { live, replayed, notes: [sentence + noise] };
}
