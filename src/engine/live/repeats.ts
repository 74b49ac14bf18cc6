import { ANY_ACCESS } from '../program/segment.js';
import type { Part } from './program.js';

function hasSameBytes(a: Part, b: Part, event: number): boolean {
  for (let i = 0; i < a.segment.sizeOf(event); i++)
    if (a.steps.values[a.places[event] + i] !== b.steps.values[b.places[event] + i]) return false;
  return true;
}

/** Whether two plans of one transaction have the same event at a place. */
export function isSameEvent({ segment: a }: Part, { segment: b }: Part, event: number): boolean {
  return (
    event < b.length &&
    a.keyOf(event) === b.keyOf(event) &&
    ((a.marksOf(event) ^ b.marksOf(event)) & ANY_ACCESS) === 0 &&
    a.offsetOf(event) === b.offsetOf(event) &&
    a.sizeOf(event) === b.sizeOf(event)
  );
}

/** Whether two plans of one transaction do the same for as long as they read the same. */
export function repeats(a: Part, b: Part): boolean {
  for (let event = 0; event < a.segment.length; event++) {
    if (!isSameEvent(a, b, event))
      return [a, b].some(({ steps }) => steps.fault !== undefined || steps.isCut);
    if ((a.segment.marksOf(event) & ANY_ACCESS) !== 0 && !hasSameBytes(a, b, event))
      return !a.segment.isWrite(event);
  }
  return true;
}
