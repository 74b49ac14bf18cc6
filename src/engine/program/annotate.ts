import { BEGIN } from '../../trace/events.js';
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

/**
 * Marks the shared accesses, which are known only once every thread has been read, and lists the touches.
 * `lineIds` has the program's id for each line, if the segment still has those of its own thread.
 */
export function annotate(segment: Segment, lines: LineTable, lineIds?: Int32Array): Segment {
  const { hot, cold } = segment;
  const touches: number[] = [];
  const { hasLocks } = lines;
  for (let at = 0, event = 0; at < hot.length; at += HOT, event++) {
    const key = hot[at];
    let marks = hot[at + MARKS];
    if ((marks & CONTROL) !== 0) {
      if (key === BEGIN)
        cold[event * COLD + 1] = touches.push(segment.siteOf(event), segment.symbolOf(event));
      continue;
    }
    const line = lineIds === undefined ? key >> 1 : lineIds[key >> 1];
    hot[at] = (line << 1) | (key & 1);
    if ((marks & FIRST_TOUCH) !== 0) touches.push(line, event);
    if ((marks & ANY_ACCESS) === 0) continue;
    if (lines.isShared(line))
      marks |= (key & 1 ? SHARED_WRITE : SHARED_READ) | (marks & NEW_BYTES ? SHARED_NEW_BYTES : 0);
    // A lock's word is fetched unchallenged, as exempt bytes are.
    if (hasLocks && lines.hasLock(line)) marks |= BESIDE_EXEMPT;
    hot[at + MARKS] = marks;
  }
  segment.touches = new Int32Array(touches);
  return segment;
}
