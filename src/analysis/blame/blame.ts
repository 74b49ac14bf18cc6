import type { Clash, Reason } from '../../engine/abort.js';
import type { Party } from '../../engine/party.js';
import type { ProgramLock } from '../../engine/program/order-table.js';
import { followsRead, type Span, spanOf, spansAtStake } from './spans.js';
import { takenLock } from './taken-lock.js';

/** `none`: no conflict between threads had a part in it. */
export type Sharing = 'true' | 'false' | 'alias' | 'none';

/** The clash that an abort or a stall is put down to, and what its bytes say. Sites and symbols are the trace's indexes. */
export interface Blame {
  readonly line: number;
  /** The killer's thread, and which of its attempts. */
  readonly killerThread: number;
  readonly killerAttempt: number;
  readonly victimTransaction: number;
  readonly killerTransaction: number;
  readonly sharing: Sharing;
  /** A write that caused it follows the same attempt's read of the same bytes. */
  readonly compound: boolean;
  readonly victimSite: number;
  readonly victimSymbol: number;
  readonly killerSite: number;
  readonly killerSymbol: number;
  /** The program's lock, for an abort by the taking of one. */
  readonly lock: ProgramLock | undefined;
}

/** A clash, with each side's access that is most to blame. */
interface Finding {
  readonly clash: Clash;
  readonly sharing: Sharing;
  readonly mine: Span | undefined;
  readonly theirs: Span | undefined;
}

/** 0 if two spans share a byte, and otherwise the logarithm of the smallest aligned block that both reach into. */
function distance(a: Span, b: Span): number {
  if (a.from < b.to && b.from < a.to) return 0;
  return 32 - Math.clz32(a.to <= b.from ? (a.to - 1) ^ b.from : (b.to - 1) ^ a.from);
}

const isWrite = (span: Span): boolean => span.write;

/** The span to name where none meets another: a write, or else the first. */
function leading(spans: readonly Span[]): Span | undefined {
  return spans.find(isWrite) ?? spans.at(0);
}

/**
 * Finds the nearest two accesses that conflict. Whatever the granule in which the policy saw them meet, the
 * nearest lie in one such granule too.
 */
function examine(clash: Clash): Finding {
  const { victim, killer, alias } = clash;
  const [victims, killers] = [spansAtStake(victim), spansAtStake(killer)];
  const isConflict = victim.actor.thread !== killer.actor.thread && (alias || killers.length > 0);
  if (alias || !isConflict)
    return {
      clash,
      sharing: isConflict ? 'alias' : 'none',
      mine: leading(victims),
      theirs: leading(killers),
    };
  // Two reads conflict only where a write was expected, and then it is the bytes read that count.
  const isClaim = victim.stake.kind === 'claimed' || killer.stake.kind === 'claimed';
  const needsWrite = !isClaim && (victims.some(isWrite) || killers.some(isWrite));
  let [mine, theirs, nearest] = [leading(victims), leading(killers), Infinity];
  for (const a of victims) {
    for (const b of killers) {
      if ((needsWrite && !a.write && !b.write) || distance(a, b) >= nearest) continue;
      [mine, theirs, nearest] = [a, b, distance(a, b)];
    }
  }
  return { clash, sharing: nearest === 0 ? 'true' : 'false', mine, theirs };
}

/** Padding would not have saved the victim from a truly shared clash, so the first of those counts, if there is one. */
function choose(clash: Clash, others: Reason['others']): Finding {
  const first = examine(clash);
  if (first.sharing === 'true' || others === undefined) return first;
  for (const other of others()) {
    const finding = examine(other);
    if (finding.sharing === 'true') return finding;
  }
  return first;
}

/** Whether the party asks for or commits a write after a read of the same bytes. One that only holds it causes nothing. */
function isCompound(party: Party, span: Span | undefined): boolean {
  const { kind } = party.stake;
  return (kind === 'requested' || kind === 'published') && span !== undefined && followsRead(party, span);
}

/** Labels an abort or a stall. */
export function blame(reason: Clash & Pick<Reason, 'others' | 'refused'>): Blame {
  const { clash, sharing, mine, theirs } = choose(reason, reason.others);
  const { line, victim, killer } = clash;
  const { refused } = reason;
  const lock = takenLock(reason);
  const compound =
    isCompound(victim, mine) ||
    isCompound(killer, theirs) ||
    (refused !== undefined && isCompound(refused, spanOf(refused, refused.request)));
  return {
    line,
    killerThread: killer.actor.thread,
    killerAttempt: killer.actor.attempt,
    victimTransaction: victim.actor.transaction,
    killerTransaction: killer.actor.transaction,
    sharing,
    compound: compound && sharing !== 'none',
    // Data that the victim used on a lock's line had no part in its abort.
    victimSite: mine && !lock ? victim.actor.segment.siteOf(mine.event) : 0,
    victimSymbol: lock ? lock.symbol : mine ? victim.actor.segment.symbolOf(mine.event) : 0,
    killerSite: theirs ? killer.actor.segment.siteOf(theirs.event) : 0,
    killerSymbol: lock ? lock.symbol : theirs ? killer.actor.segment.symbolOf(theirs.event) : 0,
    lock,
  };
}
