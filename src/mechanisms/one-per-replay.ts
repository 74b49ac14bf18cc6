import type { Simulation } from '../engine/simulation.js';
import type { Part } from '../engine/slots.js';

/** For state that the mechanisms of several slots share: whichever asks first makes it. */
export function onePerReplay<T extends object>(part: Part<T>): Part<T> {
  const made = new WeakMap<Simulation, T>();
  return (sim) => {
    const value = made.get(sim) ?? part(sim);
    made.set(sim, value);
    return value;
  };
}
