import type { TaskState } from './client.js';

const ORDINARY_REASONS = ['None', 'Priority', 'Resources', 'JobArrayTaskLimit'];
const HELD_STATES = ['REQUEUE_HOLD', 'RESV_DEL_HOLD', 'SPECIAL_EXIT'];
const PAUSED_STATES = ['SUSPENDED', 'STOPPED'];
/** Such as JobHeldUser, JobHoldMaxRequeue and "launch failed requeued held". */
const HELD_REASON = /held|JobHold/i;

/** Says why tasks do not run, once for each cause, unless they only wait their turn. */
export class WaitNotes {
  private readonly told = new Set<string>();

  /** `typed` gives one of Slurm's commands as the user must type it. */
  constructor(
    private readonly note: (text: string) => void,
    private readonly typed: (command: string) => string,
  ) {}

  observe({ id, array, state, reason }: TaskState): void {
    const cause = state === 'PENDING' ? reason : reason === 'None' ? state : `${state}, ${reason}`;
    const holds = `Slurm holds task ${id} back: ${cause}.`;
    if (HELD_STATES.includes(state) || (state === 'PENDING' && HELD_REASON.test(reason))) {
      const who = reason === 'JobHeldAdmin' ? 'an administrator runs' : 'you run';
      const release = `${this.typed('scontrol')} release ${array}`;
      this.once(
        `${array} ${cause}`,
        `${holds} It waits until ${who} \`${release}\`. Ctrl-C cancels the sweep's jobs.`,
      );
    } else if (PAUSED_STATES.includes(state) || (state === 'PENDING' && !ORDINARY_REASONS.includes(reason))) {
      this.once(cause, holds);
    }
  }

  private once(key: string, text: string): void {
    if (!this.told.has(key)) this.note(text);
    this.told.add(key);
  }
}
