import { getHeapSpaceStatistics } from 'node:v8';
import { heapLimit, moreHeapAdvice } from '../support/heap-limit.js';

const CALLS_PER_LOOK = 4096;
const MAX_SHARE = 0.75;

let calls = 0;

/** Called for each new place and name, so that a workload that outgrows Node's heap ends with a message. */
export function guardHeap(): void {
  if (++calls % CALLS_PER_LOOK > 0) return;
  const lasting = getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('new_'));
  if (lasting.reduce((sum, space) => sum + space.space_used_size, 0) < MAX_SHARE * heapLimit()) return;
  throw new Error(
    "the workload's data and their names are filling the memory. Make it smaller, free allocations " +
      `in the thread that makes them so that they are reused, or ${moreHeapAdvice()}`,
  );
}
