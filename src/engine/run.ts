import { WINDOW_EVENTS } from './program/leads.js';

/** One core's latest run ahead, as far as taking it back needs. Places are indexes into `hot` or `leads`. */
export class Run {
  /** Its first event, and whether any is still in the future. */
  from = 0;
  open = false;
  /** It went from lead to lead, not from event to event. */
  skipping = false;
  /** The place and the slot of each hit that changed the LRU order. */
  readonly moves = new Int32Array(2 * WINDOW_EVENTS);
  moved = 0;
  /** The places of the first reads that it passed, which are not yet in the read set. */
  readonly reads = new Int32Array(WINDOW_EVENTS + 1);
  unnoted = 0;
}
