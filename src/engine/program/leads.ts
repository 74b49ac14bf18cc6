import { BEGIN, COMMIT } from '../../trace/events.js';
import { doubled } from './footprint-marker.js';
import {
  ANY_ACCESS,
  CONTROL,
  EARLY_RELEASE,
  EXCLUSIVE_HINT,
  FIRST_READ,
  FIRST_TOUCH,
  FIRST_WRITE,
  HOT,
  LEAD,
  NEW_BYTES,
  SHARED_NEW_BYTES,
  SHARED_READ,
  SHARED_WRITE,
  WINDOW_START,
} from './segment.js';

/** The most events from one WINDOW_START to the next. It bounds the work that one interruption can waste. */
export const WINDOW_EVENTS = 512;

/** The marks that a repeat may have, outside a transaction and inside one. */
export const PLAIN_REPEAT_MARKS = ANY_ACCESS | EXCLUSIVE_HINT | SHARED_READ;
export const REPEAT_MARKS = PLAIN_REPEAT_MARKS | NEW_BYTES | SHARED_NEW_BYTES | SHARED_WRITE;

const NEVER_A_REPEAT = FIRST_READ | FIRST_WRITE | FIRST_TOUCH;
/** So that the gaps from one lead to the next add up within 31 bits. */
const MAX_GAP = 2 ** 20;

/**
 * Strips the repeats from a segment: accesses to the line that their L1 set saw last, within the same window.
 * Unless another core has interfered since the window began, a repeat hits and changes nothing. The events
 * that are left, about a fifth, are the leads.
 */
export class LeadFinder {
  /** For each set: the window that used it last, and the key that it used, with 1 for "has been written". */
  private readonly latest: Int32Array;
  private leads: Int32Array = new Int32Array(1024 * LEAD);
  private window = 0;

  constructor(private readonly sets: number) {
    this.latest = new Int32Array(2 * sets);
  }

  /** Also marks the windows in `hot`. */
  leadsOf(hot: Int32Array): Int32Array {
    const { latest } = this;
    const setMask = this.sets - 1;
    let barred = NEVER_A_REPEAT | SHARED_WRITE;
    let left = 0;
    let end = 0;
    let gaps = 0;
    for (let at = 0, event = 0; at < hot.length; at += HOT, event++) {
      const key = hot[at];
      const nextGap = at + HOT < hot.length ? hot[at + HOT + 2] : 0;
      if (left-- === 0) {
        hot[at + 1] |= WINDOW_START;
        left = WINDOW_EVENTS - 1;
        this.window++;
      }
      const marks = hot[at + 1];
      gaps += hot[at + 2];
      if ((marks & CONTROL) !== 0) {
        if (key === BEGIN || key === COMMIT) barred ^= SHARED_WRITE;
        left = 0;
      } else if ((marks & EARLY_RELEASE) === 0) {
        const set = 2 * ((marks >>> 16) & setMask);
        const known = latest[set] === this.window && latest[set + 1] >> 1 === key >> 1;
        const hits = known && (key & ~latest[set + 1] & 1) === 0;
        if (hits && (marks & barred) === 0 && gaps < MAX_GAP && nextGap < MAX_GAP) continue;
        latest[set] = this.window;
        latest[set + 1] = known ? latest[set + 1] | key : key;
      }
      if (end === this.leads.length) this.leads = doubled(this.leads, end);
      const { leads } = this;
      leads[end] = key;
      leads[end + 1] = marks;
      leads[end + 2] = gaps;
      leads[end + 3] = event;
      leads[end + 4] = nextGap;
      end += LEAD;
      gaps = 0;
    }
    return this.leads.slice(0, end);
  }
}
