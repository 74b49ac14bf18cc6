import { STEADY } from '../../engine/promises.js';
import type { Part, Resolution } from '../../engine/slots.js';

/** Whoever holds the line aborts. */
export const requesterWins: Part<Resolution> = () => ({
  promises: STEADY,
  resolve(conflict) {
    for (const holder of conflict.holders) conflict.abortHolder(holder);
  },
});
