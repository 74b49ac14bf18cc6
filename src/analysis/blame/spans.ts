import type { Party } from '../../engine/party.js';
import { EARLY_RELEASE } from '../../engine/program/segment.js';
import { NONE } from '../../machine/cache.js';

/** Some bytes of a line, and the event that put them at stake. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly write: boolean;
  readonly event: number;
}

export function spanOf({ actor: { segment } }: Party, event: number): Span {
  const from = segment.offsetOf(event);
  return { from, to: from + segment.sizeOf(event), write: segment.isWrite(event), event };
}

/** What is left of a span without some bytes. */
function without(span: Span, from: number, to: number): Span[] {
  if (to <= from) return [span];
  const parts = [
    { ...span, to: Math.min(span.to, from) },
    { ...span, from: Math.max(span.from, to) },
  ];
  return parts.filter((part) => part.from < part.to);
}

/** The party's reads and writes of the line in order, less what it has released. */
function heldBy(party: Party): Span[] {
  let spans: Span[] = [];
  for (let event = party.first(); event > 0; event = party.after(event)) {
    const span = spanOf(party, event);
    if (!party.actor.segment.isMarked(event, EARLY_RELEASE)) spans.push(span);
    else spans = spans.flatMap((held) => (held.write ? held : without(held, span.from, span.to)));
  }
  return spans;
}

/** The part of a write that joins a read set: its bytes in granules that it does not fill. */
function unfilled(write: Span, shift: number | undefined): Span[] {
  if (shift === undefined) return [write];
  const below = (1 << shift) - 1;
  return without(write, (write.from + below) & ~below, write.to & ~below);
}

/** The bytes on which the policy lets a party conflict, those that are the likelier to blame first. */
export function spansAtStake(party: Party): Span[] {
  const { kind, shift } = party.stake;
  if (kind === 'requested' || kind === 'claimed') return [spanOf(party, party.request)];
  const held = heldBy(party);
  if (kind === 'held') return held;
  const writes = held.filter((span) => span.write);
  if (kind !== 'read') return writes;
  return [...held.filter((span) => !span.write), ...writes.flatMap((write) => unfilled(write, shift))];
}

/** Whether the party's attempt had read some of the bytes before it wrote them. */
export function followsRead(party: Party, { from, to, write, event }: Span): boolean {
  if (!write || party.head === NONE) return false;
  for (let earlier = party.first(); earlier > 0 && earlier < event; earlier = party.after(earlier)) {
    const span = spanOf(party, earlier);
    const isRead = !span.write && !party.actor.segment.isMarked(earlier, EARLY_RELEASE);
    if (isRead && span.from < to && from < span.to) return true;
  }
  return false;
}
