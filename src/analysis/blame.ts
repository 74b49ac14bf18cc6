import type { Party } from '../engine/party.js';
import { EARLY_RELEASE } from '../engine/program/segment.js';
import { NONE } from '../machine/cache.js';

/** `none`: no conflict between threads had a part in it. */
export type Sharing = 'true' | 'false' | 'alias' | 'none';

/** What the exact bytes of two parties say about their conflict. Sites and symbols are the trace's indexes. */
export interface Blame {
  readonly sharing: Sharing;
  /** One side is a write to a line which the same attempt had read. */
  readonly compound: boolean;
  readonly victimSite: number;
  readonly victimSymbol: number;
  readonly killerSite: number;
  readonly killerSymbol: number;
}

interface Span {
  readonly from: number;
  readonly to: number;
  readonly write: boolean;
  readonly event: number;
}

/** The bytes that a party holds or asks for, with its request first. */
function spansOf(party: Party): { spans: Span[]; compound: boolean } {
  const { segment } = party.actor;
  let spans: Span[] = [];
  let hasRead = false;
  let compound = false;
  for (const event of party.events()) {
    const from = segment.offsetOf(event);
    const span = { from, to: from + segment.sizeOf(event), write: segment.isWrite(event), event };
    if (segment.marksOf(event) & EARLY_RELEASE) {
      spans = spans.flatMap((held) => (held.write ? [held] : without(held, span)));
      continue;
    }
    compound ||= span.write && hasRead;
    hasRead ||= !span.write;
    if (event === party.request) spans.unshift(span);
    else spans.push(span);
  }
  return { spans, compound };
}

function without(span: Span, cut: Span): Span[] {
  const before = { ...span, to: Math.min(span.to, cut.from) };
  const after = { ...span, from: Math.max(span.from, cut.to) };
  return [before, after].filter(({ from, to }) => from < to);
}

/** The first pair of spans that share a byte, of which one is a write if `needsWrite`. */
function findOverlap(mine: Span[], theirs: Span[], needsWrite: boolean): [Span, Span] | undefined {
  for (const a of mine) {
    for (const b of theirs) {
      if (a.from < b.to && b.from < a.to && (a.write || b.write || !needsWrite)) return [a, b];
    }
  }
  return undefined;
}

const isWrite = (span: Span): boolean => span.write;

/** The span to name when none overlaps: the request, or else a write, or else the first. */
function leading(party: Party, spans: Span[]): Span | undefined {
  return party.request === NONE ? (spans.find(isWrite) ?? spans[0]) : spans[0];
}

/** Labels a conflict. `alias`: the hardware saw it on a line on which there is none. */
export function blame(victim: Party, killer: Party, alias = false): Blame {
  const mine = spansOf(victim);
  const theirs = spansOf(killer);
  const isConflict = victim.actor.thread !== killer.actor.thread && (alias || theirs.spans.length > 0);
  // Two reads conflict only where a write was expected, and then it is the bytes read that count.
  const anyWrite = mine.spans.some(isWrite) || theirs.spans.some(isWrite);
  const overlap = isConflict && !alias ? findOverlap(mine.spans, theirs.spans, anyWrite) : undefined;
  const [a, b] = overlap ?? [leading(victim, mine.spans), leading(killer, theirs.spans)];
  return {
    sharing: !isConflict ? 'none' : alias ? 'alias' : overlap ? 'true' : 'false',
    compound: isConflict && (mine.compound || theirs.compound),
    victimSite: a ? victim.actor.segment.siteOf(a.event) : 0,
    victimSymbol: a ? victim.actor.segment.symbolOf(a.event) : 0,
    killerSite: b ? killer.actor.segment.siteOf(b.event) : 0,
    killerSymbol: b ? killer.actor.segment.symbolOf(b.event) : 0,
  };
}
