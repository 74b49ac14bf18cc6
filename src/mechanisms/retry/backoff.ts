import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Backoff, Part } from '../../engine/slots.js';

/** For each kind, the bound on the pause after the n-th failure. */
export const BACKOFF_WINDOWS = {
  exponential: (n: number): number => 32 << Math.min(n, 16),
  linear: (n: number): number => 100 * n,
  none: (): number => 0,
} as const;

export type BackoffKind = keyof typeof BACKOFF_WINDOWS;

function* pause(sim: Simulation, core: Core, window: number): Task {
  yield sim.spend(core, Bucket.backoff, sim.random.below(window));
}

export function randomBackoff(kind: BackoffKind): Part<Backoff> {
  return (sim) => ({
    // One that already holds the lock has no rival to avoid.
    after: (core) => (core.irrevocable ? undefined : pause(sim, core, BACKOFF_WINDOWS[kind](core.retries))),
  });
}
