import type { Conflict } from '../../engine/conflict.js';
import type { Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Part, Resolution } from '../../engine/slots.js';

/** An access outside a transaction has no timestamp, and is younger than any. */
export function outranks(holder: Core, requester: Core): boolean {
  return !requester.active || (!requester.irrevocable && holder.isOlderThan(requester));
}

/** A write request reaches every sharer. Those that do not refuse give up their copies, though it fails. */
export function invalidateOthers(sim: Simulation, { request, requester, refusers }: Conflict): void {
  const { memory, cores, recheck } = sim;
  const { directory } = memory;
  const { line } = request;
  for (const id of directory.others(line, requester.id)) {
    if (refusers.includes(cores[id])) continue;
    memory.evict(id, line);
    if (!memory.isBus) memory.network.messages += 2;
    recheck.triesOn(line);
  }
}

/** Each holder decides alone: an older one refuses, and a younger one aborts, whatever the others answer. */
export function elderWins(retryDelay: number): Part<Resolution> {
  return (sim) => ({
    promises: STEADY,
    resolve(conflict) {
      const { requester, holders } = conflict;
      conflict.retryDelay = retryDelay;
      for (const holder of holders) if (outranks(holder, requester)) conflict.refuse(holder);
      for (const holder of holders) if (!outranks(holder, requester)) conflict.abortHolder(holder);
      if (conflict.aborted > 0) conflict.polls = true;
      if (conflict.refusers.length > 0 && conflict.request.exclusive) invalidateOthers(sim, conflict);
    },
  });
}
