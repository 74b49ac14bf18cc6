import { NONE } from '../machine/cache.js';
import { type CoreSets, newCoreSets } from '../machine/core-sets.js';
import { emptyList } from '../support/empty-list.js';
import type { Clash } from './abort.js';
import { Bucket } from './buckets.js';
import type { Access, Core } from './core.js';
import { type Observer, observersOf, type Stall } from './observer.js';
import type { Party, Stake } from './party.js';
import type { Simulation } from './simulation.js';

/** Cycles from a NACK's arrival to the next try, where a paper does not say. */
export const RETRY_DELAY = 10;

/** How a refusal goes, where it differs from a NACK by each holder of a conflicting line. */
export interface RefusalTerms {
  /** Each try lasts until the last NACK is in, and then this much more. */
  readonly retryDelay?: number;
  /** Of one try. */
  readonly messages?: number;
  /** Told of this try, and later of those that were only counted. */
  readonly onTries?: (tries: number) => void;
  /** The refusers have not seen a conflict, and refuse for a reason of the protocol's. */
  readonly isBlind?: boolean;
  /** What of the refusers' accesses stands in the way. */
  readonly stake?: Stake;
}

interface Refusal {
  readonly core: Core;
  readonly line: number;
  readonly refusers: readonly Core[];
  readonly triedAt: number;
  readonly period: number;
  readonly messages: number;
  readonly onTries: ((tries: number) => void) | undefined;
  readonly isBlind: boolean;
  readonly stake: Stake | undefined;
}

/**
 * Cores whose access was refused. They try again and again, but a try that must go as the last one did is
 * only counted. So whoever changes what a try would meet must wake the core. The engine does when a refuser
 * ends or releases the line, and when any core accesses or evicts it.
 */
export class Stalls {
  nacks = 0;
  readonly refusals = emptyList<Refusal>();
  /** For each line, the cores that are stalled on it. */
  readonly waiting: Uint8Array;
  /** For each core, the refusal that stalls it, or last did. */
  private readonly latest: Refusal[];
  /** For each core, those that it has refused since it last woke them. */
  private readonly refused: CoreSets;
  private readonly open: (Stall | undefined)[];
  private readonly observers: readonly Observer[];
  private readonly refusalObservers: readonly Observer[];

  constructor(
    private readonly sim: Simulation,
    observers: readonly Observer[],
  ) {
    this.observers = observersOf(observers, 'onStall');
    this.refusalObservers = observersOf(observers, 'onRefusal');
    this.waiting = new Uint8Array(sim.memory.numbers.length);
    this.latest = new Array<Refusal>(sim.cores.length);
    this.refused = newCoreSets(sim.cores.length, sim.cores.length);
    this.open = sim.cores.map(() => undefined);
  }

  /** Stalls the requester. */
  refuse(request: Access, refusers: readonly Core[], terms: RefusalTerms = {}): void {
    const { retryDelay = RETRY_DELAY, onTries, isBlind = false, stake } = terms;
    const { memory, clock, shortcuts } = this.sim;
    const { core, line } = request;
    let roundTrip = 0;
    for (let i = 0; i < refusers.length; i++) {
      roundTrip = Math.max(roundTrip, memory.roundTrip(core.id, line, refusers[i].id));
      this.refused.add(refusers[i].id, core.id);
    }
    const period = roundTrip + retryDelay;
    const messages = terms.messages ?? 1 + (memory.isBus ? 1 : 2) * refusers.length;
    const refusal = { core, line, refusers, triedAt: clock.now, period, messages, onTries, isBlind, stake };
    this.refusals.push(refusal);
    this.waiting[line]++;
    this.latest[core.id] = refusal;
    this.count(refusal, 1);
    clock.charge(core, Bucket.stall);
    core.stalled = true;
    core.time = shortcuts ? Infinity : clock.now + period;
    for (const observer of this.refusalObservers) observer.onRefusal?.(request, refusers);
    if (this.observers.length > 0) this.observe(request, refusers);
  }

  /** The attempts that refused the core's latest try; none if it is not stalled. */
  refusersOf(core: Core): readonly Core[] {
    return core.stalled ? this.latest[core.id].refusers : [];
  }

  /** Whether a core that has just refused the request saw a conflict where there is none. */
  isAlias(request: Access, refuser: Core): boolean {
    return !this.latest[request.core.id].isBlind && this.sim.isAlias(request, refuser);
  }

  /** A core that has just refused the request, against it. */
  clashWith(request: Access, refuser: Core): Clash {
    const { core, line } = request;
    const killer = this.sim.partyOf(refuser, line, this.latest[core.id].stake);
    return { line, victim: request.party(), killer, alias: this.isAlias(request, refuser) };
  }

  /** The request by which a core is stalled, if that holder is among those that refuse it. */
  requestRefusedBy(holder: Core, core: Core): Party | undefined {
    return this.refusersOf(core).includes(holder) ? core.access.party() : undefined;
  }

  /** Has a stalled core's next try really simulated. */
  wake(core: Core): void {
    if (core.stalled) this.retry(this.latest[core.id]);
  }

  wakeRefusedBy(holder: Core): void {
    const { refused } = this;
    for (let id = refused.next(holder.id, 0); id >= 0; id = refused.next(holder.id, id + 1)) {
      refused.remove(holder.id, id);
      const { core, refusers } = this.latest[id];
      if (core.stalled && core.time === Infinity && refusers.includes(holder)) this.wake(core);
    }
  }

  wakeOnLine(line: number): void {
    if (line !== NONE && this.waiting[line] !== 0) this.wakeAllOn(line);
  }

  private wakeAllOn(line: number): void {
    for (let i = 0; i < this.refusals.length; i++)
      if (this.refusals[i].line === line) this.retry(this.refusals[i]);
  }

  /** Wakes the cores for whose refusal a test holds. `refusal.core.access` is the refused request. */
  wakeIf(test: (refusal: Refusal) => boolean): void {
    for (const refusal of this.refusals)
      if (refusal.core.time === Infinity && test(refusal)) this.retry(refusal);
  }

  /** Takes a core out of its stall, to try again or to do something else, and counts the tries it slept through. */
  lift(core: Core): void {
    const { refusals } = this;
    const refusal = this.latest[core.id];
    const last = refusals.pop() as Refusal;
    if (last !== refusal) refusals[refusals.indexOf(refusal)] = last;
    this.waiting[refusal.line]--;
    const upTo = Math.min(core.time, this.nextTry(refusal));
    this.count(refusal, Math.round((upTo - refusal.triedAt) / refusal.period) - 1);
    core.stalled = false;
  }

  /** The core's stall is over, if it had one. */
  close(core: Core): void {
    const stall = this.open[core.id];
    if (stall === undefined) return;
    this.open[core.id] = undefined;
    stall.to = this.sim.now;
    for (const observer of this.observers) observer.onStall?.(stall);
  }

  private observe(request: Access, refusers: readonly Core[]): void {
    const { core } = request;
    const blamed = this.open[core.id]?.killer.actor;
    if (blamed?.thread === refusers[0].id && blamed.attempt === refusers[0].attempt) return;
    this.close(core);
    const [first, ...others] = refusers.map((refuser) => this.clashWith(request, refuser));
    this.open[core.id] = { ...first, others: () => others, from: this.sim.now, to: this.sim.now };
  }

  private retry(refusal: Refusal): void {
    if (refusal.core.time !== Infinity) return;
    refusal.core.time = this.nextTry(refusal);
    this.sim.clock.schedule(refusal.core);
  }

  private nextTry({ core, triedAt, period }: Refusal): number {
    const { clock } = this.sim;
    const time = triedAt + Math.max(1, Math.ceil((clock.now - triedAt) / period)) * period;
    return clock.hasPassed(time, core) ? time + period : time;
  }

  private count(refusal: Refusal, tries: number): void {
    this.nacks += tries * refusal.refusers.length;
    this.sim.memory.network.messages += tries * refusal.messages;
    refusal.onTries?.(tries);
  }
}
