import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Backoff, Part } from '../../engine/slots.js';

export interface BackoffOptions {
  readonly kind: 'none' | 'linear' | 'exponential' | 'gems';
  /** The cycles that a linear window grows by, that an exponential one starts from, and that a turn of GEMS's loop takes. */
  readonly step: number;
  readonly base: number;
  readonly turn: number;
  readonly doublings: number;
}

/** The bound on a pause that doubles with each failure. */
export function exponentialWindow(base: number, failures: number, doublings: number): number {
  return base * 2 ** Math.min(failures, doublings);
}

function cyclesAfter({ random, mechanisms }: Simulation, aborts: number, options: BackoffOptions): number {
  const { kind, step, base, turn, doublings } = options;
  if (kind === 'exponential') return random.below(exponentialWindow(base, aborts, doublings));
  if (kind !== 'gems') return random.below(kind === 'linear' ? step * aborts : 0);
  // GEMS has one rule for an undo log, with no pause after the first abort, and another for buffered writes.
  if (!mechanisms.protocol.writesInPlace) return random.below(step * (aborts + 1));
  return turn * random.below(exponentialWindow(1, aborts - 1, doublings));
}

function* pause(sim: Simulation, core: Core, options: BackoffOptions): Task {
  yield sim.spend(core, Bucket.backoff, cyclesAfter(sim, core.retries, options));
}

export function randomBackoff(options: BackoffOptions): Part<Backoff> {
  // One that already holds the lock has no rival to avoid.
  return (sim) => ({ after: (core) => (core.irrevocable ? undefined : pause(sim, core, options)) });
}
