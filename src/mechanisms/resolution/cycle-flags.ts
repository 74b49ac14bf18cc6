import type { Conflict } from '../../engine/conflict.js';
import type { Core } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';

/** LogTM's `possible_cycle` flags, for waits of any kind. The youngest attempt on a cycle always gives way. */
export class CycleFlags {
  private readonly flags: Uint8Array;

  constructor(private readonly sim: Simulation) {
    this.flags = new Uint8Array(sim.cores.length);
  }

  /** The holders refuse the request, and the requester aborts if it may be on a cycle. */
  refuse(conflict: Conflict, holders: readonly Core[]): void {
    const { requester } = conflict;
    for (const holder of holders) conflict.refuse(holder);
    // A suspended attempt holds its sets, so its plain requests can close a cycle too.
    if (!requester.abortable) return;
    for (const holder of holders) this.noteWait(requester, holder);
    const elder = this.yieldsTo(requester, holders);
    if (elder !== undefined) conflict.abortRequester(elder, 'cycle');
  }

  noteWait(waiter: Core, holder: Core): void {
    if (this.flags[holder.id] === 1 || !waiter.isOlderThan(holder)) return;
    this.flags[holder.id] = 1;
    this.sim.stalls.wake(holder);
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
