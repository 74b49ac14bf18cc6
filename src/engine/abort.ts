import type { Party } from './party.js';

/** Causes that no retry can mend, so that the transaction falls back at once. */
export const CAPACITY = 'capacity';
export const SYSCALL = 'syscall';
export const FALLBACK_LOCK = 'fallback-lock';
/** Only in live runs: the program aborted the attempt itself; the attempt failed on values that it cannot commit. */
export const EXPLICIT = 'explicit';
export const FAULT = 'fault';

/** Two sides that met on a line. The victim is the one that aborts or stalls. */
export interface Clash {
  readonly line: number;
  readonly victim: Party;
  readonly killer: Party;
  readonly alias?: boolean;
}

/** The two attempts' clashes on every line that both had touched, in the killer's order. */
export function* clashesBetween(victim: Party, killer: Party): Generator<Clash> {
  const victims = victim.byLine();
  for (const [line, onLine] of killer.byLine()) {
    const met = victims.get(line);
    if (met) yield { line, victim: met, killer: onLine };
  }
}

/** What a mechanism knows when it aborts an attempt. */
export interface Reason {
  readonly cause: string;
  /** NONE if no data had a part in it. */
  readonly line: number;
  /** The other side of the conflict. Without one, the victim is its own killer. */
  readonly killer?: Party;
  /** The victim's side, if it is more than what its attempt has done to the line so far. */
  readonly victim?: Party;
  /** The hardware saw a conflict on a line on which there is none. */
  readonly alias?: boolean;
  /**
   * Other clashes, any of which would have aborted the victim too if it conflicts, earliest first. They serve blame
   * alone, which may ask for them at any later time.
   */
  readonly others?: () => Iterable<Clash>;
  /** For a cycle: the request on the victim's other side, which it had refused. */
  readonly refused?: Party;
  /** For a capacity abort in a cache: the set that overflowed, and the lines in it. */
  readonly set?: { readonly index: number; readonly lines: readonly number[] };
  /** For an abort by the fallback lock: what sent the killer to it. */
  readonly root?: Reason;
}

export interface Abort extends Reason {
  readonly victim: Party;
  readonly killer: Party;
  readonly time: number;
  /** The cycles that the attempt had executed for: its part of `bad`. */
  readonly wastedCycles: number;
}
