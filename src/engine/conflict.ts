import { emptyList } from '../support/empty-list.js';
import { clashesBetween } from './abort.js';
import type { Access, Core } from './core.js';
import type { Party } from './party.js';
import type { Simulation } from './simulation.js';
import { slowestOf } from './stalls.js';

const isAbortable = (core: Core): boolean => core.abortable;

/** A request that hit other attempts' sets, and what a resolution makes of it. */
export class Conflict {
  readonly requester: Core;
  /** Those whose fate is open. Attempts that can no longer abort are not here: they have refused. */
  readonly holders: Core[];
  readonly refusers: Core[];
  /** Cycles from a NACK's arrival to the next try. A resolution may change it. */
  retryDelay: number;
  /** The cycles to a refused try's last answer, if that is not the farthest refuser's. */
  roundTrip: number | undefined = undefined;
  /** The messages of one refused try, if they are not a request, and a forward and a reply for each holder. */
  messages: number | undefined = undefined;
  /** The requester has aborted, or has a task: the request is dropped, and no stall follows. */
  withdrawn = false;
  /** The holders that this try has aborted. */
  aborted = 0;
  /** For a resolution that promises `steadyRefusals`: the next try may go otherwise all the same. */
  polls = false;
  /** Added to the access if the request goes through. */
  extraCycles = 0;
  private readonly abortsBefore: number;

  constructor(
    private readonly sim: Simulation,
    readonly request: Access,
    /** The conflict keeps this array. */
    found: Core[],
    retryDelay: number,
  ) {
    this.requester = request.core;
    this.retryDelay = retryDelay;
    this.abortsBefore = request.core.aborts;
    const allAbortable = found.every(isAbortable);
    this.holders = allAbortable ? found : found.filter(isAbortable);
    this.refusers = allAbortable ? emptyList() : found.filter((holder) => !holder.abortable);
  }

  /** The holder sends a NACK. */
  refuse(holder: Core): void {
    this.refusers.push(holder);
  }

  /** A holder that has writes in place refuses until it has rolled back. */
  abortHolder(holder: Core, cause = 'conflict'): void {
    const { sim, request } = this;
    if (holder.abortable) {
      this.aborted++;
      const { line, deferred } = request;
      const [victim, killer] = [sim.partyOf(holder, line), request.party()];
      // The requester's other deferred writes are about to ask for their lines too.
      const others = deferred ? () => clashesBetween(victim, killer) : undefined;
      sim.abort(holder, { cause, line, victim, killer, alias: sim.isAlias(request, holder), others });
    }
    if (holder.active) this.refusers.push(holder);
    // An abort may cascade to the requester.
    if (this.requester.aborts !== this.abortsBefore) this.withdrawn = true;
  }

  /**
   * Only for a requester that is `abortable`. Each of the `winners` would abort it, and the first is its killer.
   * For `refused`, see `Reason`.
   */
  abortRequester(winners: readonly Core[], cause: string, refused?: Party): void {
    const { sim, request, requester } = this;
    const [first, ...others] = sim.clashesOf(request, winners);
    sim.abort(requester, { cause, ...first, others: () => others, refused });
    this.withdrawn = true;
  }

  /** For a try that some cores turn down with no stall to follow: blocks its line, and returns the cycles to their answers. */
  turnDown(responders: readonly Core[]): number {
    const { sim, request, requester } = this;
    const roundTrip = this.roundTrip ?? slowestOf(sim.memory, request, responders);
    return sim.stalls.turnDown(sim.memory.tripOf(requester.id, request.line, roundTrip));
  }

  /** Once resolved: the requester has aborted, or is refused by an attempt that is not just rolling back. */
  isLost(): boolean {
    if (this.requester.aborts !== this.abortsBefore) return true;
    return this.refusers.some((refuser) => refuser.active && !refuser.rollingBack);
  }
}
