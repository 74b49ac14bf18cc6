import { Conflict } from '../../engine/conflict.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { type Observer, observersOf } from '../../engine/observer.js';
import { promising, STEADY_AND_QUIET, STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol, type Watch } from '../../engine/slots.js';
import { RETRY_DELAY, slowestOf } from '../../engine/stalls.js';
import { COPY, OWNERSHIP, STORE } from '../../machine/memory.js';
import { emptyList } from '../../support/empty-list.js';
import type { Versioning } from './versioning.js';

const isActive = (core: Core): boolean => core.active;

/** Detects a conflict when a coherence request meets it, so that a commit is local and takes no time. */
export class Eager implements Protocol {
  readonly writesInPlace: boolean;
  readonly writesToCopies = false;
  readonly detectsEagerly = true;
  readonly watch: Watch;
  private found = emptyList<Core>();
  private readonly requestObservers: readonly Observer[];
  private readonly conflictObservers: readonly Observer[];

  constructor(
    protected readonly sim: Simulation,
    private readonly versioning: Versioning,
  ) {
    this.writesInPlace = versioning.inPlace;
    this.watch = { speculative: versioning.marks ?? 0 };
    this.requestObservers = observersOf(sim.observers, 'onWriteRequest');
    this.conflictObservers = observersOf(sim.observers, 'onConflict');
  }

  access(access: Access): number {
    const { sim } = this;
    const { mechanisms } = sim;
    if (mechanisms.predictions.length > 0) this.findPredictedConflicts(access);
    else mechanisms.tracking.findConflicts(access, this.found);
    const extra = this.arbitrate(access, this.found);
    if (extra === NOT_YET) return NOT_YET;
    if (access.exclusive) return extra + this.own(access);
    return extra + sim.memory.access(access.core.id, access.line, COPY);
  }

  private own(access: Access): number {
    const { sim } = this;
    const { core, line, write, speculative } = access;
    const { messages } = sim.memory.network;
    const cycles = sim.memory.access(core.id, line, write ? STORE : OWNERSHIP);
    if (!speculative) return cycles;
    if (sim.memory.network.messages !== messages) this.tellRequest(access);
    if (write) return cycles + (this.versioning.write?.(access) ?? 0);
    sim.sets.add(core, line, true);
    return cycles;
  }

  commit(_core: Core): Task | undefined {
    return undefined;
  }

  rollBack(core: Core): number {
    return this.versioning.rollBack(core);
  }

  onEnd(core: Core): void {
    this.versioning.onEnd?.(core);
  }

  counters(): Counters {
    return this.versioning.counters?.() ?? {};
  }

  /** Decides a request's fate, as `resolve` does. `found` is reused, and must be left empty. */
  protected arbitrate(access: Access, found: Core[]): number {
    return found.length > 0 ? this.resolve(access) : 0;
  }

  protected decide(conflict: Conflict): void {
    this.sim.mechanisms.resolution.resolve(conflict);
  }

  /** A write request reaches every sharer. Those with no stake in the line give up their copies, though it fails. */
  protected invalidateBystanders(conflict: Conflict): void {
    const { request, requester, refusers } = conflict;
    const { memory, cores, sets, recheck } = this.sim;
    const { line } = request;
    const sharers = memory.directory.others(line, requester.id).map((id) => cores[id]);
    const consenting = sharers.filter((core) => !refusers.includes(core));
    if (consenting.length === 0) return;
    // The next try differs: some will have lost their copies, and one that holds the line may have ended.
    conflict.polls = true;
    const bystanders = consenting.filter((core) => !sets.holds(core, line));
    if (bystanders.length === 0) return;
    // The line stays blocked until all have answered.
    conflict.roundTrip = slowestOf(memory, request, [...refusers, ...bystanders]);
    for (const { id } of bystanders) memory.evict(id, line);
    if (!memory.isBus) memory.network.messages += 2 * bystanders.length;
    recheck.triesOn(line);
  }

  private findPredictedConflicts(access: Access): void {
    const { tracking, guards } = this.sim.mechanisms;
    if (access.speculative && access.first && !access.write) access.exclusive ||= this.expectsWrite(access);
    tracking.findConflicts(access, this.found);
    if (guards.length > 0 && !access.exclusive) this.findGuards(access);
  }

  private expectsWrite(access: Access): boolean {
    const { predictions } = this.sim.mechanisms;
    for (let i = 0; i < predictions.length; i++) if (predictions[i].expectsWrite?.(access)) return true;
    return false;
  }

  private findGuards(access: Access): void {
    const { sets, memory } = this.sim;
    const { core, line } = access;
    if (!sets.isContended(core, line, true) || memory.holds(core.id, line)) return;
    const holders = sets.conflictsOf(core, line, true);
    this.found.push(
      ...holders.filter((holder) => !this.found.includes(holder) && this.sim.isGuarded(access, holder)),
    );
  }

  protected tellRequest(access: Access): void {
    if (!access.speculative || !access.exclusive) return;
    for (let i = 0; i < this.requestObservers.length; i++) this.requestObservers[i].onWriteRequest?.(access);
  }

  /** Returns NOT_YET, or the cycles that the conflict adds to a request that goes through. */
  private resolve(access: Access): number {
    const { sim } = this;
    const { found } = this;
    this.found = emptyList();
    const conflict = new Conflict(sim, access, found, RETRY_DELAY);
    this.tellRequest(access);
    this.decide(conflict);
    if (conflict.refusers.length > 0 && access.exclusive) this.invalidateBystanders(conflict);
    for (const observer of this.conflictObservers) observer.onConflict?.(conflict);
    if (conflict.withdrawn) {
      if (conflict.refusers.length > 0) conflict.turnDown(conflict.refusers);
      return NOT_YET;
    }
    const refusers = conflict.refusers.every(isActive)
      ? conflict.refusers
      : conflict.refusers.filter(isActive);
    if (refusers.length === 0) return conflict.extraCycles;
    sim.stalls.refuse(access, refusers, conflict);
    if (conflict.polls) sim.recheck.tryOf(access.core);
    return NOT_YET;
  }
}

export function eager(versioning: Part<Versioning>): Part<Protocol> {
  return (sim) => {
    const versions = versioning(sim);
    return promising(versions.write ? STEADY_WITH_QUIET_READS : STEADY_AND_QUIET, new Eager(sim, versions));
  };
}
