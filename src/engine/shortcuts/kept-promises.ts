import type { Mechanisms } from '../mechanisms.js';
import type { Promises } from '../promises.js';
import type { Mechanism } from '../slots.js';

/** A shortcut is taken only if every mechanism that it passes over has made the promise. */
export function isPromised(promise: keyof Promises, mechanisms: readonly Mechanism[]): boolean {
  return mechanisms.every(({ promises }) => promises?.[promise]);
}

/** Those that are asked about each try of a request. */
export function decidersOf({ protocol, tracking, resolution, predictions }: Mechanisms): Mechanism[] {
  return [protocol, tracking, resolution, ...predictions.filter((each) => each.expectsWrite ?? each.guards)];
}
