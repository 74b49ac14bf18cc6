import type { Abort, Reason } from '../../engine/abort.js';
import type { Stall } from '../../engine/observer.js';
import { type Blame, blame } from './blame.js';
import type { Names } from '../common/names.js';

/** The cause of a wait on a refused access, whose victim is the requester and whose killer is the holder. */
export const STALL = 'stall';

/** Who lost to whom, over what and where. */
export interface Conflict {
  readonly cause: string;
  /** For an abort by the fallback lock: why the killer took it. The data and `killerSite` are that abort's. */
  readonly rootCause: string | null;
  /** The cache line's; null where no data had a part. */
  readonly address: string | null;
  readonly symbol: string | null;
  readonly killerSymbol: string | null;
  readonly victimTransaction: string;
  readonly killerTransaction: string;
  readonly victimSite: string | null;
  readonly killerSite: string | null;
  /** Only for an abort by one of the program's locks: its symbol, or else its address. */
  readonly lock?: string;
}

/** A conflict in the engine's indexes. */
export interface Traced extends Blame {
  readonly cause: string;
  readonly rootCause: string | null;
  readonly set?: Reason['set'];
}

export function traceStall(stall: Stall): Traced {
  return { ...blame(stall), cause: STALL, rootCause: null };
}

/** An abort by the fallback lock is put down to the data and the access that sent its killer there. */
export function traceAbort(abort: Abort): Traced {
  const own = { ...blame(abort), cause: abort.cause, rootCause: null };
  let { root } = abort;
  if (root === undefined) return abort.set ? { ...own, set: abort.set } : own;
  while (root.root) root = root.root;
  const origin = root.victim && blame({ ...root, victim: root.victim, killer: root.killer ?? root.victim });
  const symbol = origin ? origin.victimSymbol || origin.killerSymbol : 0;
  return {
    ...own,
    rootCause: root.cause,
    line: origin?.line ?? root.line,
    set: root.set,
    victimSymbol: symbol,
    killerSymbol: symbol,
    killerSite: origin?.victimSite ?? 0,
  };
}

export function nameConflict(traced: Traced, names: Names): Conflict {
  const { cause, rootCause, line, victimSymbol, killerSymbol } = traced;
  const lock = traced.lock && names.lockOrToken(traced.lock);
  return {
    cause,
    rootCause,
    address: names.dataAddress(line),
    symbol: names.symbol(line, victimSymbol || killerSymbol),
    killerSymbol: names.symbol(line, killerSymbol),
    victimTransaction: names.transaction(traced.victimTransaction),
    killerTransaction: names.transaction(traced.killerTransaction),
    victimSite: names.site(traced.victimSite),
    killerSite: names.site(traced.killerSite),
    ...(lock && { lock: lock.symbol ?? lock.address }),
  };
}
