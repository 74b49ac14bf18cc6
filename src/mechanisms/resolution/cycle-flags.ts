import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core } from '../../engine/core.js';
import type { Party } from '../../engine/party.js';
import type { Simulation } from '../../engine/simulation.js';

/** LogTM's `possible_cycle` flags, for waits of any kind. The youngest attempt on a cycle always gives way. */
export class CycleFlags {
  private readonly flags: Uint8Array;
  /** For blame: the request that raised each flag, if a request did. */
  private readonly raisedBy: (Party | undefined)[];

  constructor(private readonly sim: Simulation) {
    this.flags = new Uint8Array(sim.cores.length);
    this.raisedBy = sim.cores.map(() => undefined);
  }

  /** The holders refuse the request, and the requester aborts if it may be on a cycle. */
  refuse(conflict: Conflict, holders: readonly Core[]): void {
    const { requester } = conflict;
    for (const holder of holders) conflict.refuse(holder);
    // A suspended attempt holds its sets, so its plain requests can close a cycle too.
    if (!requester.abortable) return;
    for (const holder of holders) this.noteWait(requester, holder, conflict.request);
    const elder = this.yieldsTo(requester, holders);
    if (elder === undefined) return;
    const others = holders.filter((holder) => holder !== elder && holder.isOlderThan(requester));
    conflict.abortRequester([elder, ...others], 'cycle', this.otherSideOf(requester, elder));
  }

  /** The request that a victim refuses: its killer's, if they wait for each other, or else the one that raised its flag. */
  otherSideOf(victim: Core, killer: Core): Party | undefined {
    return this.sim.stalls.requestRefusedBy(victim, killer) ?? this.raisedBy[victim.id];
  }

  noteWait(waiter: Core, holder: Core, request?: Access): void {
    if (this.flags[holder.id] === 1 || !waiter.isOlderThan(holder)) return;
    this.flags[holder.id] = 1;
    this.raisedBy[holder.id] = request?.party();
    this.sim.recheck.tryOf(holder);
    this.sim.clock.notify();
  }

  /** The eldest of those that it waits for, if the waiter must abort. */
  yieldsTo(waiter: Core, holders: Iterable<Core>): Core | undefined {
    if (this.flags[waiter.id] === 0) return undefined;
    let eldest = waiter;
    for (const holder of holders) if (holder.isOlderThan(eldest)) eldest = holder;
    return eldest === waiter ? undefined : eldest;
  }

  clear(core: Core): void {
    this.flags[core.id] = 0;
  }
}
