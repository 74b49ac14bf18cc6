import type { Party } from '../engine/party.js';
import { EARLY_RELEASE, type Segment } from '../engine/program/segment.js';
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

/** The bytes that a party holds or asks for, with its request first. Reused, as there can be millions of aborts. */
class Spans {
  readonly from: number[] = [];
  readonly to: number[] = [];
  readonly writes: boolean[] = [];
  readonly events: number[] = [];
  count = 0;
  compound = false;
  /** The first that is a write, or NONE. */
  firstWrite = NONE;

  load(party: Party): this {
    const { segment } = party.actor;
    const { request } = party;
    this.count = 0;
    this.compound = false;
    if (request !== NONE) this.add(segment, request);
    const held = this.count;
    let hasRead = false;
    for (let event = party.first(); event > 0; event = party.after(event)) {
      if (segment.isMarked(event, EARLY_RELEASE)) this.release(segment, event, held);
      else if (this.add(segment, event)) this.compound ||= hasRead;
      else hasRead = true;
    }
    this.compound ||= hasRead && held > 0 && this.writes[0];
    this.firstWrite = NONE;
    for (let i = this.count - 1; i >= 0; i--) if (this.writes[i]) this.firstWrite = i;
    return this;
  }

  /** The span to name when none overlaps: the request, or else a write, or else the first. */
  leading(party: Party): number {
    if (this.count === 0) return NONE;
    return party.request === NONE ? Math.max(this.firstWrite, 0) : 0;
  }

  /** The first span that shares a byte with one of another party's, and is a write if `needsWrite`; or NONE. */
  overlapping(other: Spans, span: number, needsWrite: boolean): number {
    const from = other.from[span];
    const to = other.to[span];
    for (let i = 0; i < this.count; i++)
      if (from < this.to[i] && this.from[i] < to && (!needsWrite || this.writes[i])) return i;
    return NONE;
  }

  /** Returns whether the event is a write. */
  private add(segment: Segment, event: number): boolean {
    const from = segment.offsetOf(event);
    const write = segment.isWrite(event);
    this.push(from, from + segment.sizeOf(event), write, event);
    return write;
  }

  private push(from: number, to: number, write: boolean, event: number): void {
    const at = this.count++;
    this.from[at] = from;
    this.to[at] = to;
    this.writes[at] = write;
    this.events[at] = event;
  }

  /** Cuts a release's bytes out of the reads, from the span `held` on. */
  private release(segment: Segment, release: number, held: number): void {
    const cutFrom = segment.offsetOf(release);
    const cutTo = cutFrom + segment.sizeOf(release);
    const spans = this.events.slice(held, this.count).map((event, i) => ({
      event,
      from: this.from[held + i],
      to: this.to[held + i],
      write: this.writes[held + i],
    }));
    this.count = held;
    for (const { from, to, write, event } of spans) {
      if (write) this.push(from, to, write, event);
      if (!write && from < cutFrom) this.push(from, Math.min(to, cutFrom), write, event);
      if (!write && to > cutTo) this.push(Math.max(from, cutTo), to, write, event);
    }
  }
}

const victimSpans = new Spans();
const killerSpans = new Spans();

/** Labels a conflict. `alias`: the hardware saw it on a line on which there is none. */
export function blame(victim: Party, killer: Party, alias = false): Blame {
  const mine = victimSpans.load(victim);
  const theirs = killerSpans.load(killer);
  const isConflict = victim.actor.thread !== killer.actor.thread && (alias || theirs.count > 0);
  // Two reads conflict only where a write was expected, and then it is the bytes read that count.
  const anyWrite = mine.firstWrite !== NONE || theirs.firstWrite !== NONE;
  let a = 0;
  let b = NONE;
  for (; isConflict && !alias && a < mine.count; a++) {
    b = theirs.overlapping(mine, a, anyWrite && !mine.writes[a]);
    if (b !== NONE) break;
  }
  const overlaps = b !== NONE;
  if (!overlaps) {
    a = mine.leading(victim);
    b = theirs.leading(killer);
  }
  return {
    sharing: !isConflict ? 'none' : alias ? 'alias' : overlaps ? 'true' : 'false',
    compound: isConflict && (mine.compound || theirs.compound),
    victimSite: a === NONE ? 0 : victim.actor.segment.siteOf(mine.events[a]),
    victimSymbol: a === NONE ? 0 : victim.actor.segment.symbolOf(mine.events[a]),
    killerSite: b === NONE ? 0 : killer.actor.segment.siteOf(theirs.events[b]),
    killerSymbol: b === NONE ? 0 : killer.actor.segment.symbolOf(theirs.events[b]),
  };
}
