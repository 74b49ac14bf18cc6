import { emptyList } from '../support/empty-list.js';
import type { Access, Core } from './core.js';
import type { Simulation } from './simulation.js';

const isAbortable = (core: Core): boolean => core.abortable;

/** A request that hit other attempts' sets, and what a resolution makes of it. */
export class Conflict {
  readonly requester: Core;
  /** Those whose fate is open. Attempts that can no longer abort are not here: they have refused. */
  readonly holders: Core[];
  readonly refusers: Core[];
  /** Cycles from a NACK's arrival to the next try. A resolution may change it. */
  retryDelay: number;
  /** The messages of one refused try, if they are not a request, and a forward and a reply for each holder. */
  messages: number | undefined = undefined;
  /** The requester has aborted, or has a task: the request is dropped, and no stall follows. */
  withdrawn = false;
  /** The holders that this try has aborted. */
  aborted = 0;
  /** What the next try meets depends on the time or on the count of tries, so it must really be simulated. */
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
      sim.abort(holder, { cause, line: request.line, killer: request.party(), alias: this.isAlias(holder) });
    }
    if (holder.active) this.refusers.push(holder);
    // An abort may cascade to the requester.
    if (this.requester.aborts !== this.abortsBefore) this.withdrawn = true;
  }

  /** Only for a requester that is `abortable`. */
  abortRequester(holder: Core, cause: string): void {
    const { sim, request } = this;
    const { line } = request;
    const alias = this.isAlias(holder);
    sim.abort(this.requester, {
      cause,
      line,
      victim: request.speculative ? request.party() : undefined,
      killer: sim.partyOf(holder, line),
      alias,
    });
    this.withdrawn = true;
  }

  /** Once resolved: the requester has aborted, or is refused by an attempt that is not just rolling back. */
  isLost(): boolean {
    if (this.requester.aborts !== this.abortsBefore) return true;
    return this.refusers.some((refuser) => refuser.active && !refuser.rollingBack);
  }

  private isAlias(holder: Core): boolean {
    return this.sim.isAlias(this.request, holder);
  }
}
