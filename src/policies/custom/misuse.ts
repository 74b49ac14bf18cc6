import { inspect } from 'node:util';
import { suggest } from '../../support/suggest.js';

export const MAX_PAUSE = 2 ** 32;

export function checkCycles(action: string, cycles: number, min: number): number {
  if (Number.isInteger(cycles) && cycles >= min && cycles <= MAX_PAUSE) return cycles;
  throw new Error(
    `${action} takes a whole number of cycles from ${min} to ${MAX_PAUSE}, not ${inspect(cycles)}.`,
  );
}

/** Returns the view, which from now on reports the reading of a property that it lacks. */
export type Watcher = <View extends object>(kind: string, view: View) => View;

/** What `await`, JSON and `console.log` look for in any object. */
const PROBES = ['then', 'toJSON', 'inspect', 'href'];
const OF_AN_ABORT = ['cause', 'line', 'killer'];

function hintFor(kind: string, key: string, view: object): string {
  if (kind === 'attempt' && OF_AN_ABORT.includes(key))
    return `For its latest abort's, read attempt.lastAbort.${key}.`;
  return suggest(key, Object.getOwnPropertyNames(view));
}

/**
 * A policy's file is not type-checked, so a wrong name would read as undefined in silence. It still reads so, since
 * a policy may test for a property, but is told once. The trap is the prototype, which real properties never reach.
 */
export function watcherOf(tell: (message: string) => void): Watcher {
  const traps = new Map<string, object>();
  const trapFor = (kind: string): object => {
    const told = new Set(PROBES);
    const get = (target: object, key: string | symbol, view: object): unknown => {
      if (typeof key === 'string' && !(key in target) && !told.has(key)) {
        told.add(key);
        tell(`${kind}.${key} does not exist, and was read as undefined. ${hintFor(kind, key, view)}`.trim());
      }
      return Reflect.get(target, key, view);
    };
    const trap = new Proxy({}, { get });
    traps.set(kind, trap);
    return trap;
  };
  return (kind, view) => Object.setPrototypeOf(view, traps.get(kind) ?? trapFor(kind));
}
