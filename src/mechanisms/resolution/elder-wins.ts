import type { Core } from '../../engine/core.js';
import { STEADY } from '../../engine/promises.js';
import type { Part, Resolution } from '../../engine/slots.js';

/** An access outside a transaction, or under one of the program's locks, has no timestamp, and is younger than any. */
export function outranks(holder: Core, requester: Core): boolean {
  return !requester.active || requester.isLocked || (!requester.irrevocable && holder.isOlderThan(requester));
}

/** Each holder decides alone: an older one refuses, and a younger one aborts, whatever the others answer. */
export function elderWins(retryDelay: number): Part<Resolution> {
  return () => ({
    promises: STEADY,
    resolve(conflict) {
      const { requester, holders } = conflict;
      conflict.retryDelay = retryDelay;
      for (const holder of holders) if (outranks(holder, requester)) conflict.refuse(holder);
      for (const holder of holders) if (!outranks(holder, requester)) conflict.abortHolder(holder);
      if (conflict.aborted > 0) conflict.polls = true;
    },
  });
}
