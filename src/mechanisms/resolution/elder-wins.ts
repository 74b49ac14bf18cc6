import type { Conflict } from '../../engine/conflict.js';
import type { Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Part, Resolution } from '../../engine/slots.js';
import { slowestOf } from '../../engine/stalls.js';

/** An access outside a transaction, or under one of the program's locks, has no timestamp, and is younger than any. */
export function outranks(holder: Core, requester: Core): boolean {
  return !requester.active || requester.isLocked || (!requester.irrevocable && holder.isOlderThan(requester));
}

/** A write request reaches every sharer. Those that do not refuse give up their copies, though it fails. */
export function invalidateOthers(sim: Simulation, conflict: Conflict): void {
  const { request, requester, refusers } = conflict;
  const { memory, cores, recheck } = sim;
  const { directory } = memory;
  const { line } = request;
  const sharers = directory.others(line, requester.id);
  // The line stays blocked until all have answered.
  conflict.roundTrip = slowestOf(memory, request, [...refusers, ...sharers.map((id) => cores[id])]);
  for (const id of sharers) {
    if (refusers.includes(cores[id])) continue;
    memory.evict(id, line);
    if (!memory.isBus) memory.network.messages += 2;
    recheck.triesOn(line);
    conflict.polls = true;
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
