import { WINDOW_EVENTS } from './leads.js';

/** How far one core may run ahead, and its latest run, as far as taking it back needs. */
export class Run {
  /** The marks of the events that must wait for their turn. */
  stopMarks = -1;
  /** No repeat has such a mark. */
  maySkip = false;
  /** Every line that is yet to be repeated in this window is as its lead left it. */
  trusted = true;

  /** Some of its events may still lie in the future. */
  open = false;
  /** Its first event, and the place of its first lead. */
  from = 0;
  fromLead = 0;
  /** It went from lead to lead, not from event to event. */
  skipping = false;
  /** Accesses an event: 1, or 0 in a run of releases. */
  lookups = 1;
  /** For each hit that changed the LRU order: `way << MOVE_BITS | place`, counting from the run's first place. */
  readonly moves = new Int32Array(WINDOW_EVENTS);
  moved = 0;
}

export const MOVE_BITS = 15;
