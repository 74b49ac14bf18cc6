import { BARRIER, BEGIN } from '../../trace/events.js';
import type { LineTable } from './line-table.js';
import {
  ANY_ACCESS,
  BESIDE_EXEMPT,
  COLD,
  CONTROL,
  FIRST_TOUCH,
  HOT,
  MARKS,
  NEW_BYTES,
  type Segment,
  SHARED_NEW_BYTES,
  SHARED_READ,
  SHARED_WRITE,
} from './segment.js';

/** Marks the shared accesses, which are known only once every thread has been read, and lists the touches. */
export function annotate(segment: Segment, lines: LineTable): Segment {
  const { hot, cold } = segment;
  const touches: number[] = [];
  const milestones: number[] = [];
  const { hasLocks } = lines;
  for (let at = 0, event = 0; at < hot.length; at += HOT, event++) {
    const key = hot[at];
    const marks = hot[at + MARKS];
    if ((marks & ANY_ACCESS) !== 0 && lines.isShared(key >> 1))
      hot[at + MARKS] =
        marks | (key & 1 ? SHARED_WRITE : SHARED_READ) | (marks & NEW_BYTES ? SHARED_NEW_BYTES : 0);
    // A lock's word is fetched unchallenged, as exempt bytes are.
    if (hasLocks && (marks & ANY_ACCESS) !== 0 && lines.hasLock(key >> 1)) hot[at + MARKS] |= BESIDE_EXEMPT;
    if ((marks & FIRST_TOUCH) !== 0) touches.push(key >> 1, event);
    if ((marks & CONTROL) === 0) continue;
    if (key === BARRIER) milestones.push(-1);
    if (key !== BEGIN) continue;
    const order = segment.symbolOf(event);
    milestones.push(order);
    cold[event * COLD + 1] = touches.push(segment.siteOf(event), order);
  }
  segment.touches = new Int32Array(touches);
  segment.milestones = milestones;
  return segment;
}
