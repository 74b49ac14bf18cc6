import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core, Task } from '../../engine/core.js';
import { type Party, PUBLISHED } from '../../engine/party.js';
import { SHARED } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Resolution } from '../../engine/slots.js';
import { COPY, OWNERSHIP, STORE } from '../../machine/memory.js';
import { LateAnswers } from './late-answers.js';
import { givesWay, type PleaRule } from './plea-rules.js';

/** A core's Refetch Address register, while it is set. */
interface Plea {
  readonly line: number;
  /** What the core has of the line. It is `refetched` from when the directory serves it until the data is in. */
  copy: 'invalidated' | 'downgraded' | 'refetched';
  /** When the refetched data will be in; 0 until the refetch is served. */
  due: number;
  /** Cycles by which the refetch, which left with the response, is ahead of that response's arrival. */
  readonly headStart: number;
  /** Who first made a newer version of the line. */
  overwrittenBy?: Party;
}

const ACCEPTED = 'plea';
const SECOND_CONFLICT = 'second-conflict';
const VALIDATION = 'validation';

/** A holder gives its line up with a plea, which the requester may heed; then it refetches and validates the line. */
export class Pleas implements Resolution {
  readonly promises = STEADY;
  private readonly out = new Map<Core, Plea>();
  private readonly answers: LateAnswers;
  private accepted = 0;
  private overridden = 0;
  private ignored = 0;
  private refetches = 0;
  private heldCommits = 0;

  constructor(
    private readonly sim: Simulation,
    private readonly rule: PleaRule,
  ) {
    this.answers = new LateAnswers(sim);
  }

  get anyOut(): boolean {
    return this.out.size > 0;
  }

  /** Holds back an access until its own core's refetch of the line, or a holder's served one, is in. */
  holdsBack({ core, line }: Access, holders: readonly Core[]): boolean {
    const lacksLine = this.out.get(core)?.line === line;
    const cycles = this.cyclesBehind(holders);
    if (lacksLine) this.sim.interrupt(core, this.awaitRefetch(core, Bucket.wait));
    else if (cycles > 0) this.sim.interrupt(core, this.pause(core, cycles));
    return lacksLine || cycles > 0;
  }

  /** The directory forwards nothing to a core that has given up what the request needs. */
  reaches(holder: Core, line: number, exclusive: boolean): boolean {
    const plea = this.out.get(holder);
    return plea?.line !== line || plea.copy === 'refetched' || (plea.copy === 'downgraded' && exclusive);
  }

  /** A store outside a transaction has been granted. */
  noteStore(access: Access): void {
    for (const plea of this.out.values())
      if (plea.line === access.line) plea.overwrittenBy ??= access.party();
  }

  resolve(conflict: Conflict): void {
    const { sim } = this;
    const { requester, holders, request } = conflict;
    const { line, exclusive, speculative } = request;
    if (conflict.refusers.length > 0) return;
    const pleaders = holders.filter((holder) => !this.out.has(holder));
    for (const holder of holders) if (this.out.has(holder)) conflict.abortHolder(holder, SECOND_CONFLICT);
    for (const holder of pleaders) this.plead(holder, requester, line, exclusive);
    if (!speculative) return void (this.ignored += pleaders.length);
    const winners = this.judge(requester, pleaders, line);
    if (winners.length === 0) return;
    conflict.abortRequester(winners, ACCEPTED);
    // Coherence knows nothing of pleas, so the line moves all the same.
    this.answers.expect(requester, sim.memory.access(requester.id, line, exclusive ? OWNERSHIP : COPY));
  }

  commitGate(core: Core): Task | undefined {
    if (!this.out.has(core)) return undefined;
    this.heldCommits++;
    return this.awaitRefetch(core, Bucket.committing);
  }

  beforeRollBack(core: Core): Task {
    return this.answers.wait(core);
  }

  onCommit(core: Core): void {
    if (!this.anyOut) return;
    for (const plea of this.out.values()) {
      if (this.sim.sets.hasWritten(core, plea.line))
        plea.overwrittenBy ??= this.sim.partyOf(core, plea.line, PUBLISHED);
    }
  }

  onRelease(core: Core, line: number): void {
    if (this.out.get(core)?.line === line && !this.sim.sets.holds(core, line)) this.out.delete(core);
  }

  onAbort(core: Core): void {
    this.out.delete(core);
  }

  counters(): Counters {
    const overheadMessages = 2 * this.refetches;
    return {
      pleasAccepted: this.accepted,
      pleasDenied: this.overridden + this.ignored,
      pleasIgnored: this.ignored,
      refetches: this.refetches,
      commitsHeld: this.heldCommits,
      overheadMessages,
      overheadMessageShare: overheadMessages && overheadMessages / this.sim.memory.network.messages,
    };
  }

  /** A request that is issued after a holder's refetch was served gets there behind the data. */
  private cyclesBehind(holders: readonly Core[]): number {
    const due = Math.max(0, ...holders.map((holder) => this.out.get(holder)?.due ?? 0));
    return due && due + 1 - this.sim.now;
  }

  /** The pleaders that the requester gives way to. Its abort serves them all. */
  private judge(requester: Core, pleaders: readonly Core[], line: number): Core[] {
    const winners = pleaders.filter((holder) => givesWay(this.sim, this.rule, requester, holder, line));
    if (winners.length > 0) this.accepted += pleaders.length;
    else this.overridden += pleaders.length;
    return winners;
  }

  /** The directory serves the refetch once the request that took the line is complete. */
  private plead(holder: Core, requester: Core, line: number, exclusive: boolean): void {
    const { clock, memory } = this.sim;
    const headStart = memory.network.distance(holder.id, requester.id);
    const plea: Plea = { line, copy: exclusive ? 'invalidated' : 'downgraded', due: 0, headStart };
    this.out.set(holder, plea);
    this.sim.watchMore(holder, SHARED);
    const trip = memory.tripOf(requester.id, line, memory.roundTrip(requester.id, line, holder.id));
    clock.after(memory.timeLeft(trip), () => this.refetch(holder, plea));
  }

  /** An ordinary request, so whoever holds the line by now pleads in turn. */
  private refetch(core: Core, plea: Plea): void {
    const { sim } = this;
    const { line } = plea;
    if (this.out.get(core) !== plea) return;
    const exclusive = sim.sets.hasWritten(core, line);
    const found = sim.sets.conflictsOf(core, line, exclusive);
    const holders = found.filter((holder) => this.reaches(holder, line, exclusive));
    const behind = this.cyclesBehind(holders);
    if (behind > 0) return sim.clock.after(behind, () => this.refetch(core, plea));
    const unyielding = holders.find((holder) => !holder.abortable);
    if (unyielding)
      return sim.abort(core, { cause: 'conflict', line, killer: sim.partyOf(unyielding, line) });

    const pleaders = holders.filter((holder) => !this.out.has(holder));
    for (const holder of holders) {
      if (this.out.has(holder))
        sim.abort(holder, { cause: SECOND_CONFLICT, line, killer: sim.partyOf(core, line) });
    }
    this.refetches++;
    plea.copy = 'refetched';
    const latency = sim.memory.access(core.id, line, exclusive ? STORE : COPY);
    const cycles = Math.max(1, latency - plea.headStart);
    plea.due = sim.now + cycles;
    sim.clock.after(cycles, () => this.validate(core, plea));
    for (const holder of pleaders) this.plead(holder, core, line, exclusive);
    const winners = this.judge(core, pleaders, line);
    if (winners.length === 0) {
      // The attempt has run on, so the line may need another's place.
      return sim.tellEvictions(core);
    }
    this.answers.expect(core, cycles);
    const victim = sim.partyOf(core, line);
    const [first, ...others] = winners.map((winner) => ({ line, victim, killer: sim.partyOf(winner, line) }));
    sim.abort(core, { cause: ACCEPTED, ...first, others: () => others });
  }

  private validate(core: Core, plea: Plea): void {
    if (this.out.get(core) !== plea) return;
    this.out.delete(core);
    const { line, overwrittenBy: killer } = plea;
    if (killer) this.sim.abort(core, { cause: VALIDATION, line, killer });
  }

  private *pause(core: Core, cycles: number): Task {
    yield this.sim.spend(core, Bucket.wait, cycles);
  }

  private *awaitRefetch(core: Core, bucket: Bucket): Task {
    yield this.sim.until(core, bucket, 'its refetch', () => !this.out.has(core));
  }
}
