import { NONE } from '../machine/cache.js';
import { EARLY_RELEASE, LAST_RELEASE, type Segment } from './program/segment.js';

/** The granules of `1 << shift` bytes that some bytes of a line lie in, as bits. A line has at most 32. */
export function granulesOf(offset: number, size: number, shift: number): number {
  const first = offset >> shift;
  return (-1 >>> (31 - (((offset + size - 1) >> shift) - first))) << first;
}

/** Those granules that the bytes fill. */
function wholeGranulesOf(offset: number, size: number, shift: number): number {
  const first = (offset + (1 << shift) - 1) >> shift;
  const count = ((offset + size) >> shift) - first;
  return count > 0 ? (-1 >>> (32 - count)) << first : 0;
}

/** An attempt as it stood at some instant, or an access outside any. It outlives the attempt. */
export interface Actor {
  readonly thread: number;
  /** The site of the static transaction, or NONE outside one. */
  readonly transaction: number;
  /** Which of the thread's attempts, from 1. */
  readonly attempt: number;
  readonly segment: Segment;
  /** The events before this one had been executed. */
  readonly end: number;
  /** The marks of events that left its sets alone: releases not honoured, accesses made while suspended. */
  readonly ignored: number;
  /** Where its lines start in `segment.touches`, and how many it had touched. */
  readonly firstTouch: number;
  readonly touched: number;
}

/** Which of a party's accesses to the line the policy holds against the other side. */
export interface Stake {
  /**
   * `held`: its reads and writes. `read`: its read set, which a write joins only for granules that it does not fill.
   * `written`: its writes. `published`: its writes, which it commits or asks to. `requested`: its request alone,
   * and `claimed` if that is a read which asks for ownership.
   */
  readonly kind: 'held' | 'read' | 'written' | 'published' | 'requested' | 'claimed';
  /** Of a read set: a granule has `1 << shift` bytes. Undefined if every write joins it. */
  readonly shift?: number;
}

export const HELD: Stake = { kind: 'held' };
export const WRITTEN: Stake = { kind: 'written' };
export const PUBLISHED: Stake = { kind: 'published' };
export const REQUESTED: Stake = { kind: 'requested' };
export const CLAIMED: Stake = { kind: 'claimed' };

/** One side of a conflict: the truth about what an actor did to one line, read off the trace. */
export class Party {
  /**
   * @param head The attempt's first event on the line, or NONE if it never touched it.
   * @param request The event that it was trying to execute, or NONE.
   */
  constructor(
    readonly actor: Actor,
    readonly head: number,
    readonly request: number,
    readonly stake: Stake = request === NONE ? HELD : REQUESTED,
  ) {}

  staking(stake: Stake): Party {
    return new Party(this.actor, this.head, this.request, stake);
  }

  /** The same attempt with the same stake, on each line that it had touched, in that order. */
  byLine(): Map<number, Party> {
    const { actor, stake } = this;
    const { touches } = actor.segment;
    const parties = new Map<number, Party>();
    for (let at = actor.firstTouch; at < actor.firstTouch + 2 * actor.touched; at += 2)
      parties.set(touches[at], new Party(actor, touches[at + 1], NONE, stake));
    return parties;
  }

  /** The granules in its write set, without the request. */
  written(shift: number): number {
    const { segment } = this.actor;
    let granules = 0;
    for (let event = this.first(); event > 0; event = this.after(event)) {
      if (segment.isWrite(event))
        granules |= granulesOf(segment.offsetOf(event), segment.sizeOf(event), shift);
    }
    return granules;
  }

  /** The granules in its read set, without the request. A write to part of a granule reads the rest. */
  read(shift: number): number {
    const { segment } = this.actor;
    let read = 0;
    let partlyWritten = 0;
    for (let event = this.first(); event > 0; event = this.after(event)) {
      const some = granulesOf(segment.offsetOf(event), segment.sizeOf(event), shift);
      const whole = wholeGranulesOf(segment.offsetOf(event), segment.sizeOf(event), shift);
      if (segment.isMarked(event, EARLY_RELEASE))
        read = segment.isMarked(event, LAST_RELEASE) ? 0 : read & ~whole;
      else if (segment.isWrite(event)) partlyWritten |= some & ~whole;
      else read |= some;
    }
    return read | partlyWritten;
  }

  /** The first of its events that added or released bytes of the line, without the request; or 0. */
  first(): number {
    return this.skip(this.head);
  }

  /** The one that follows, or 0. */
  after(event: number): number {
    return this.skip(this.actor.segment.nextOnLine(event));
  }

  /** The first event that counts, from this one on; or 0. */
  private skip(from: number): number {
    const { segment, end, ignored } = this.actor;
    for (let event = from; event > 0 && event < end; event = segment.nextOnLine(event)) {
      if (!segment.isMarked(event, ignored)) return event;
    }
    return 0;
  }
}
