import { BEGIN, COMMIT } from '../../trace/events.js';
import { ROOMY } from './growth.js';
import type { LineTable } from './line-table.js';
import {
  ANY_ACCESS,
  CONTROL,
  EVENT,
  EXCLUSIVE_HINT,
  FIRST_ACCESS,
  FIRST_TOUCH,
  GAPS,
  HOT,
  LAST_REPEAT,
  LEAD,
  MARKS,
  NEW_BYTES,
  NEXT_GAP,
  ON_EXEMPT_LINE,
  type Segment,
  SHARED_NEW_BYTES,
  SHARED_READ,
  SHARED_WRITE,
  TOUCHES,
  WINDOW_START,
} from './segment.js';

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
  /** For each set, the place of its latest lead. */
  private readonly latest: Int32Array;
  private leads: Int32Array = new Int32Array(0);
  private touches: Int32Array = new Int32Array(0);

  constructor(
    sets: number,
    private readonly lines: LineTable,
  ) {
    this.latest = new Int32Array(sets);
  }

  /** Marks the shared accesses and the windows, and lists the leads and the touches. */
  annotate(segment: Segment): Segment {
    if (this.leads.length < segment.length * LEAD) {
      this.leads = new Int32Array(Math.max(segment.length, ROOMY) * LEAD);
      this.touches = new Int32Array(Math.max(segment.length, ROOMY) * 2);
    }
    const end = this.findLeads(segment.hot);
    segment.leads = this.leads.slice(0, end);
    segment.touches = this.touchesOf(segment);
    return segment;
  }

  private findLeads(hot: Int32Array): number {
    const { latest, lines, leads } = this;
    const setMask = latest.length - 1;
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
        if (lines.isShared(key >> 1)) {
          marks |= (key & 1 ? SHARED_WRITE : SHARED_READ) | (marks & NEW_BYTES ? SHARED_NEW_BYTES : 0);
          hot[at + MARKS] = marks;
        }
        const set = (marks >>> 16) & setMask;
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
      leads[end + NEXT_GAP] = at + HOT < hot.length ? hot[at + HOT + GAPS] - gaps : 0;
      end += LEAD;
    }
    return end;
  }

  private touchesOf(segment: Segment): Int32Array {
    const { leads } = segment;
    const { touches } = this;
    let end = 0;
    for (let at = 0; at < leads.length; at += LEAD) {
      const marks = leads[at + MARKS];
      const event = leads[at + EVENT];
      if ((marks & FIRST_TOUCH) !== 0) {
        touches[end++] = leads[at] >> 1;
        touches[end++] = event;
      } else if ((marks & CONTROL) !== 0 && leads[at] === BEGIN) {
        touches[end++] = segment.siteOf(event);
        touches[end++] = segment.symbolOf(event);
        leads[at + TOUCHES] = end;
      }
    }
    return touches.slice(0, end);
  }
}
