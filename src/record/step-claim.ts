import { claimHeap } from '../support/heap-limit.js';

/** What a workload may keep from an access or a turn is unknown, so this is a guess. */
const STEP_BYTES = 256;
const STEPS_PER_CLAIM = 1024;

let untilClaim = STEPS_PER_CLAIM;

/** Claims Node's heap for an access or a turn. It does so in bulk, since a claim costs more than an access. */
export function claimStep(): void {
  if (--untilClaim > 0) return;
  untilClaim = STEPS_PER_CLAIM;
  claimHeap(STEPS_PER_CLAIM * STEP_BYTES);
}
