import { NONE } from '../machine/cache.js';
import type { Trip } from '../machine/homes.js';
import type { MemoryView } from '../machine/memory.js';
import { emptyList } from '../support/empty-list.js';
import type { Clash } from './abort.js';
import { Bucket } from './buckets.js';
import type { Access, Core } from './core.js';
import { type Cpu, cpuOf } from './cpu.js';
import type { Engine } from './engine.js';
import { type Observer, observersOf, type Stall } from './observer.js';
import type { Party, Stake } from './party.js';

/** Cycles from a NACK's arrival to the next try, where a paper does not say. */
export const RETRY_DELAY = 10;

/** How a refusal goes, where it differs from a NACK by each holder of a conflicting line. */
export interface RefusalTerms {
  /** Each try lasts until the last NACK is in, and then this much more. */
  readonly retryDelay?: number;
  /** Of one try: the cycles to its last answer if it meets no other request, and its messages. */
  readonly roundTrip?: number;
  readonly messages?: number;
  /** Told of the tries, now or later. */
  readonly onTries?: (tries: number) => void;
  /** The refusers have not seen a conflict, and refuse for a reason of the protocol's. */
  readonly isBlind?: boolean;
  /** The line's home does not wait for the answers, so the try blocks no other request. */
  readonly leavesLineFree?: boolean;
  /** What of the refusers' accesses stands in the way. */
  readonly stake?: Stake;
}

/** A try that was refused. */
export interface Refusal {
  readonly core: Core;
  readonly line: number;
  readonly refusers: readonly Core[];
  readonly triedAt: number;
  readonly trip: Trip;
  readonly retryDelay: number;
  /** When the next try is issued. */
  retryAt: number;
  readonly messages: number;
  readonly terms: RefusalTerms;
}

/** The cycles from issuing a request to hearing from the last of some cores, if it meets no other request. */
export function slowestOf(memory: MemoryView, { core, line }: Access, responders: readonly Core[]): number {
  let slowest = 0;
  for (let i = 0; i < responders.length; i++)
    slowest = Math.max(slowest, memory.roundTrip(core.id, line, responders[i].id));
  return slowest;
}

/**
 * Cores whose access was refused. Each tries again and again, until it is granted or the core aborts. Every try
 * blocks the line as a granted request would.
 */
export class Stalls {
  nacks = 0;
  /** Cycles for which the holders of lines queued behind the tries that they refuse. */
  holdersDelay = 0;
  /** One for each stalled core, in no order. */
  readonly refusals = emptyList<Refusal>();
  /** For each core, the refusal that stalls it, or last did. */
  private readonly latest: Refusal[];
  private turnedDown = { line: NONE, at: 0 };
  private readonly open: (Stall | undefined)[];
  private readonly observers: readonly Observer[];
  private readonly refusalObservers: readonly Observer[];

  constructor(protected readonly engine: Engine) {
    this.observers = observersOf(engine.observers, 'onStall');
    this.refusalObservers = observersOf(engine.observers, 'onRefusal');
    this.latest = new Array<Refusal>(engine.cores.length);
    this.open = engine.cores.map(() => undefined);
  }

  /** Stalls the requester until its next try. */
  refuse(request: Access, refusers: readonly Core[], terms: RefusalTerms = {}): void {
    const { memory, clock, watchdog } = this.engine;
    const { core, line } = request;
    const cpu = cpuOf(core);
    const trip = memory.tripOf(core.id, line, terms.roundTrip ?? slowestOf(memory, request, refusers));
    const { retryDelay = RETRY_DELAY } = terms;
    const retryAt = clock.now + this.spendTry(trip, terms) + retryDelay;
    const messages = terms.messages ?? 1 + (memory.isBus ? 1 : 2) * refusers.length;
    const refusal = { core, line, refusers, triedAt: clock.now, trip, retryDelay, retryAt, messages, terms };
    this.refusals.push(refusal);
    this.latest[core.id] = refusal;
    this.count(refusal, 1);
    clock.charge(cpu, Bucket.stall);
    cpu.stalled = true;
    cpu.time = retryAt;
    for (const observer of this.refusalObservers) observer.onRefusal?.(request, refusers);
    if (this.observers.length > 0) this.observe(request, refusers);
    watchdog.noteRefusal();
  }

  /** Whether such a try makes other requests for its line wait. */
  blocksLine(terms: RefusalTerms = {}): boolean {
    return this.engine.slots.nacksBlock && !terms.leavesLineFree;
  }

  /** A try is refused with no stall to follow. Returns the cycles to its last answer. */
  turnDown(trip: Trip): number {
    if (this.blocksLine()) this.turnedDown = { line: trip.line, at: this.engine.now };
    return this.spendTry(trip);
  }

  /** An attempt that holds a line has queued for it again until now. */
  noteQueued(line: number, since: number): void {
    const { turnedDown, refusals } = this;
    const metRefused =
      (turnedDown.line === line && turnedDown.at >= since) ||
      refusals.some((refusal) => refusal.line === line && this.blocksLine(refusal.terms));
    if (metRefused) this.holdersDelay += this.engine.now - since;
  }

  /** The latest try of a core that is stalled, or was until this turn. */
  refusalOf(core: Core): Refusal {
    return this.latest[core.id];
  }

  /** Whether a core that has just refused the request saw a conflict where there is none. */
  isAlias(request: Access, refuser: Core): boolean {
    return !this.refusalOf(request.core).terms.isBlind && this.engine.isAlias(request, refuser);
  }

  /** A core that has just refused the request, against it. */
  clashWith(request: Access, refuser: Core): Clash {
    const { core, line } = request;
    const killer = this.engine.partyOf(refuser, line, this.refusalOf(core).terms.stake);
    return { line, victim: request.party(), killer, alias: this.isAlias(request, refuser) };
  }

  /** The request by which a core is stalled, if that holder is among those that refuse it. */
  requestRefusedBy(holder: Core, core: Core): Party | undefined {
    return core.stalled && this.refusalOf(core).refusers.includes(holder) ? core.access.party() : undefined;
  }

  /** Takes a core out of its stall, to try again or to do something else. */
  lift(cpu: Cpu): void {
    const { refusals } = this;
    const refusal = this.refusalOf(cpu);
    const last = refusals.pop() as Refusal;
    if (last !== refusal) refusals[refusals.indexOf(refusal)] = last;
    cpu.stalled = false;
  }

  /** The core's stall is over, if it had one. */
  close(core: Core): void {
    const stall = this.open[core.id];
    if (stall === undefined) return;
    this.open[core.id] = undefined;
    stall.to = this.engine.now;
    for (const observer of this.observers) observer.onStall?.(stall);
  }

  private spendTry(trip: Trip, terms?: RefusalTerms): number {
    const { memory } = this.engine;
    return this.blocksLine(terms) ? memory.occupy(trip) : memory.timeLeft(trip);
  }

  protected count(refusal: Refusal, tries: number): void {
    this.nacks += tries * refusal.refusers.length;
    this.engine.memory.network.messages += tries * refusal.messages;
    refusal.terms.onTries?.(tries);
  }

  private observe(request: Access, refusers: readonly Core[]): void {
    const { core } = request;
    const { now } = this.engine;
    const blamed = this.open[core.id]?.killer.actor;
    if (blamed?.thread === refusers[0].id && blamed.attempt === refusers[0].attempt) return;
    this.close(core);
    const [first, ...others] = refusers.map((refuser) => this.clashWith(request, refuser));
    this.open[core.id] = { ...first, others: () => others, from: now, to: now };
  }
}
