// A mechanism needs nothing from this file to be right. What it promises here lets the engine leave out calls that
// would change nothing, and the property tests hold every promise against a replay that leaves out none.
import type { Core } from './core.js';

export interface Promises {
  /**
   * A refused request that is tried again changes nothing and is refused as before, until its line is accessed or
   * evicted, a refuser aborts, ends or releases the line, or the mechanism calls `sim.recheck`.
   */
  readonly steadyRefusals?: boolean;
  /** A first read that hits in L1, on a line that no other attempt has written, is a hit like any other. */
  readonly quietFirstReads?: boolean;
  /** So is a first write that hits, on a line that no other attempt holds. */
  readonly quietFirstWrites?: boolean;
}

export const STEADY: Promises = { steadyRefusals: true };
export const STEADY_WITH_QUIET_READS: Promises = { ...STEADY, quietFirstReads: true };
export const STEADY_AND_QUIET: Promises = { ...STEADY_WITH_QUIET_READS, quietFirstWrites: true };

/** Vouches for one object of a class that others extend, so that no subclass inherits a promise. */
export function promising<T extends object>(promises: Promises, mechanism: T): T {
  return Object.assign(mechanism, { promises });
}

/** Says whose next try may go otherwise than the last. */
export interface Recheck {
  tryOf(core: Core): void;
  triesRefusedBy(holder: Core): void;
  triesOn(line: number): void;
  /** `core.access` is the refused request. */
  triesIf(test: (refusal: { readonly core: Core; readonly line: number }) => boolean): void;
}

/** For the model, which makes every try. */
export const NO_RECHECK: Recheck = { tryOf() {}, triesRefusedBy() {}, triesOn() {}, triesIf() {} };
