import type { Core } from '../../../engine/core.js';
import type { Scorecard } from '../../../engine/forecasts.js';
import type { Simulation } from '../../../engine/simulation.js';

interface Wait {
  readonly holder: Core;
  readonly transaction: number;
  readonly from: number;
  readonly to: number;
  freedAt: number;
}

/** The same for all tries of one request, and higher for the next. */
const requestOf = (core: Core): number => core.attempt + core.accesses;

/** Scores unicasts and notifications. A try that repeats the one before it is no new prediction. */
export class UnicastScores {
  private readonly guesses: Scorecard | undefined;
  private readonly lengths: Scorecard | undefined;
  /** By requester. */
  private readonly lastGuess: string[] = [];
  private readonly lastEstimate: string[] = [];
  private readonly waits: (Wait | undefined)[] = [];
  /** By holder: what it has told requesters, and when. */
  private readonly estimates: { cyclesLeft: number; at: number }[][];

  constructor(private readonly sim: Simulation) {
    this.guesses = sim.scorecardFor({
      name: 'unicast',
      kind: 'yes-no',
      subject: 'an older sharer refuses this write request',
    });
    this.lengths = sim.scorecardFor({ name: 'notification', kind: 'number', subject: 'cycles left' });
    this.estimates = sim.cores.map(() => []);
  }

  guess(requester: Core, unicast: boolean, refused: boolean): void {
    if (!this.guesses) return;
    const key = `${requestOf(requester)} ${unicast} ${refused}`;
    if (this.lastGuess[requester.id] !== key) this.guesses.guess?.(requester.transaction, unicast, refused);
    this.lastGuess[requester.id] = key;
  }

  estimate(requester: Core, holder: Core, cyclesLeft: number): void {
    if (!this.lengths) return;
    const key = `${requestOf(requester)} ${holder.id} ${holder.attempt}`;
    if (this.lastEstimate[requester.id] !== key)
      this.estimates[holder.id].push({ cyclesLeft, at: this.sim.now });
    this.lastEstimate[requester.id] = key;
  }

  startWait(requester: Core, holder: Core, from: number, cycles: number): void {
    if (!this.lengths) return;
    const { transaction } = holder;
    this.waits[requester.id] = { holder, transaction, from, to: from + cycles, freedAt: Infinity };
  }

  /** The requester tries again, or has aborted. What it waited after the holder's end was needless. */
  endWait(requester: Core): void {
    const wait = this.lengths && this.waits[requester.id];
    if (!wait) return;
    this.waits[requester.id] = undefined;
    const { transaction, from, freedAt } = wait;
    const to = Math.min(wait.to, this.sim.now);
    if (to > from) this.lengths?.wait?.(transaction, to - from, Math.max(0, to - Math.max(from, freedAt)));
  }

  onCommit(core: Core): void {
    for (const { cyclesLeft, at } of this.estimates[core.id])
      this.lengths?.estimate?.(core.transaction, cyclesLeft, this.sim.now - at);
  }

  onEnd(core: Core): void {
    if (!this.lengths) return;
    this.estimates[core.id] = [];
    this.endWait(core);
    for (const wait of this.waits)
      if (wait?.holder === core) wait.freedAt = Math.min(wait.freedAt, this.sim.now);
  }
}
