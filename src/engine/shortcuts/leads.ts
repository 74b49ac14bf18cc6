import { BEGIN, COMMIT } from '../../trace/events.js';
import { ROOMY } from '../../support/growth.js';
import type { Program } from '../program/program.js';
import {
  ANY_ACCESS,
  CONTROL,
  EXCLUSIVE_HINT,
  FIRST_ACCESS,
  FIRST_TOUCH,
  GAPS,
  HOT,
  MARKS,
  NEW_BYTES,
  ON_EXEMPT_LINE,
  type Segment,
  SHARED_NEW_BYTES,
  SHARED_READ,
  SHARED_WRITE,
  type SPARE_MARK,
} from '../program/segment.js';

/** Words a lead: those of its event in `hot`, its index, and the next event's gap. */
export const LEAD = 6;
export const EVENT = 3;
export const NEXT_GAP = 4;
/** Of an access: the last event that repeats it, or its own. */
export const LAST_REPEAT = 5;
/** Of a begin: `Segment.firstTouchOf`, nearer at hand. */
export const TOUCHES = 5;

/** Marks the first event of a window. No repeat reaches back over it. */
export const WINDOW_START: typeof SPARE_MARK = 8192;

/**
 * The most events from one WINDOW_START to the next, inside a transaction and outside. It bounds the work that one
 * interruption can waste, and inside there are fewer that the attempt survives.
 */
export const WINDOW_EVENTS = 4096;
const PLAIN_WINDOW_EVENTS = 512;

/** The marks that a repeat may have, outside a transaction and inside one. */
export const PLAIN_REPEAT_MARKS = ANY_ACCESS | EXCLUSIVE_HINT | SHARED_READ;
export const REPEAT_MARKS = PLAIN_REPEAT_MARKS | NEW_BYTES | SHARED_NEW_BYTES | SHARED_WRITE;

const NEVER_A_REPEAT = FIRST_ACCESS | FIRST_TOUCH | ON_EXEMPT_LINE;
/** So that the gaps of a window, with the one that follows it, add up within 32 bits. */
const WINDOW_GAPS = 2 ** 30;

/**
 * Strips the repeats from a segment: accesses to the line that their L1 set saw last, within the same window.
 * Unless another core has interfered since the window began, a repeat hits and changes nothing. The events
 * that are left, about a fifth, are the leads.
 */
export class LeadFinder {
  private readonly known = new WeakMap<Segment, Int32Array>();
  /** For each set, the place of its latest lead. */
  private readonly latest: Int32Array;
  private scratch: Int32Array = new Int32Array(0);

  constructor(sets: number) {
    this.latest = new Int32Array(sets);
  }

  /** The first call for a segment also marks its windows. */
  leadsOf(segment: Segment): Int32Array {
    let leads = this.known.get(segment);
    if (leads === undefined) {
      if (this.scratch.length < segment.length * LEAD)
        this.scratch = new Int32Array(Math.max(segment.length, ROOMY) * LEAD);
      this.known.set(segment, (leads = this.scratch.slice(0, this.findLeads(segment))));
    }
    return leads;
  }

  private findLeads(segment: Segment): number {
    const { latest, scratch: leads } = this;
    const { hot } = segment;
    latest.fill(-1);
    let barred = NEVER_A_REPEAT | SHARED_WRITE;
    let nextWindow = 0;
    let windowLead = 0;
    let windowGaps = 0;
    let end = 0;
    for (let at = 0, event = 0; at < hot.length; at += HOT, event++) {
      const key = hot[at];
      const gaps = hot[at + GAPS];
      let marks = hot[at + MARKS];
      if (event === nextWindow || (gaps - windowGaps) >>> 0 > WINDOW_GAPS) {
        hot[at + MARKS] = marks |= WINDOW_START;
        nextWindow = event + ((barred & SHARED_WRITE) === 0 ? WINDOW_EVENTS : PLAIN_WINDOW_EVENTS);
        windowLead = end;
        windowGaps = gaps;
      }
      if ((marks & ANY_ACCESS) !== 0) {
        const set = marks >>> 16;
        const lead = latest[set];
        // A read repeats a write, but not the other way round.
        if (lead >= windowLead && (marks & barred) === 0 && ((leads[lead] ^ key) & (key | ~1)) === 0) {
          leads[lead + LAST_REPEAT] = event;
          continue;
        }
        latest[set] = end;
      } else if ((marks & CONTROL) !== 0) {
        if (key === BEGIN || key === COMMIT) barred ^= SHARED_WRITE;
        nextWindow = event + 1;
      }
      leads[end] = key;
      leads[end + MARKS] = marks;
      leads[end + GAPS] = gaps;
      leads[end + EVENT] = leads[end + LAST_REPEAT] = event;
      if (key === BEGIN && (marks & CONTROL) !== 0) leads[end + TOUCHES] = segment.firstTouchOf(event);
      leads[end + NEXT_GAP] = at + HOT < hot.length ? hot[at + HOT + GAPS] - gaps : 0;
      end += LEAD;
    }
    return end;
  }
}

const finders = new WeakMap<Program, LeadFinder>();

/** All replays of a program share its leads. */
export function leadFinderOf(program: Program): LeadFinder {
  const finder = finders.get(program) ?? new LeadFinder(program.shape.sets);
  finders.set(program, finder);
  return finder;
}
