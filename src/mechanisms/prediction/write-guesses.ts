import type { Access, Core } from '../../engine/core.js';
import type { Scorecard } from '../../engine/forecasts.js';
import type { Simulation } from '../../engine/simulation.js';

interface Guess {
  readonly predicted: boolean;
  written: boolean;
}

/**
 * Scores the guess, made at an attempt's first read of a line, that a write will follow. Only a commit shows that
 * none does, so aborted attempts are left out altogether: their writes alone would skew the score.
 */
export class WriteGuesses {
  private readonly open: Map<number, Guess>[];

  private constructor(
    sim: Simulation,
    private readonly scorecard: Scorecard,
  ) {
    this.open = sim.cores.map(() => new Map<number, Guess>());
  }

  /** Undefined if no one is looking. */
  static of(sim: Simulation, name: string): WriteGuesses | undefined {
    const scorecard = sim.scorecardFor({ name, kind: 'yes-no', subject: 'a write follows this read' });
    return scorecard && new WriteGuesses(sim, scorecard);
  }

  /** Takes a speculative access, and what the predictor said of its line before learning from it. */
  note({ core, line, write, first }: Access, predicted: boolean): void {
    const guess = this.open[core.id].get(line);
    if (guess) guess.written ||= write;
    else if (first && !write) this.open[core.id].set(line, { predicted, written: false });
  }

  score(core: Core): void {
    for (const { predicted, written } of this.open[core.id].values())
      this.scorecard.guess?.(core.transaction, predicted, written);
  }

  forget(core: Core): void {
    this.open[core.id].clear();
  }
}
