import type { Part, Resolution } from '../../engine/slots.js';

/** Whoever holds the line aborts. */
export const requesterWins: Part<Resolution> = () => ({
  resolve(conflict) {
    for (const holder of conflict.holders) conflict.abortHolder(holder);
  },
});
