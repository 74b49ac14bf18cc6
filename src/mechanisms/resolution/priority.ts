import type { Abort } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Conflict } from '../../engine/conflict.js';
import type { Access, Core, Task } from '../../engine/core.js';
import type { Scorecard } from '../../engine/forecasts.js';
import type { Party } from '../../engine/party.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Backoff, Counters, Prediction, Resolution, Slots } from '../../engine/slots.js';
import { onePerReplay } from '../one-per-replay.js';
import { PastAccess, type Weights } from '../prediction/past-access.js';
import { RecentTable, replacementsIn } from '../prediction/recent-table.js';

export interface PriorityOptions extends Weights {
  readonly pastEntries: number;
  readonly conflictEntries: number;
  /** What becomes of a reader that a read of higher priority is predicted to conflict with. */
  readonly outrankedReader: 'shares' | 'aborts';
}

/** A priority as a request carries it. Ties go to the elder. */
interface Rank {
  readonly priority: number;
  readonly timestamp: number;
}

function outranks(a: Rank | undefined, b: Rank): boolean {
  if (a === undefined) return false;
  if (a.priority !== b.priority) return a.priority > b.priority;
  return a.timestamp < b.timestamp;
}

/** An access that was told to Wait. */
interface Wait {
  readonly prior: Core;
  readonly attempt: number;
  readonly transaction: number;
  readonly line: number;
  cycles: number;
  /** Both only read the line, as far as is known. */
  needless: boolean;
}

interface State {
  readonly past: PastAccess;
  /** Conflict-Addr: the transactions and lines over which this core has aborted. */
  readonly conflicts: RecentTable<true>;
  /** The rank of its request, while that is refused or waits. */
  blocked: Rank | undefined;
  /** The highest rank that the attempt has turned away, and for blame its request. */
  refused: (Rank & { readonly request: Party }) | undefined;
  /** The Wait that it sleeps on, and since when; then all those of the attempt. */
  asleep: Wait | undefined;
  since: number;
  readonly waits: Wait[];
  /** The latest of its attempts to commit. */
  committed: number;
}

const CYCLE = 'cycle';
const OUTRANKED = 'outranked';
/** The paper's widths: two counters, and a row of each table. */
const BITS = { counters: 20, pastAccess: 25, conflictAddr: 37 };

/** Priority picks the loser, which sleeps until a Wakeup; a conflict that once cost an abort is settled ahead. */
class Priority implements Resolution, Prediction, Backoff {
  readonly promises = STEADY;
  private readonly states: State[];
  private readonly scorecard: Scorecard | undefined;
  private readonly counts = { waitRequests: 0, wakeups: 0 };

  constructor(
    private readonly sim: Simulation,
    private readonly options: PriorityOptions,
  ) {
    this.states = sim.cores.map((core) => ({
      past: new PastAccess(core, options.pastEntries),
      conflicts: new RecentTable(options.conflictEntries),
      blocked: undefined,
      refused: undefined,
      asleep: undefined,
      since: 0,
      waits: [],
      committed: 0,
    }));
    this.scorecard = sim.scorecardFor({
      name: 'past-access',
      kind: 'number',
      subject: "a transaction's loads and stores",
    });
  }

  guards(holder: Core, { core, line, speculative }: Access): boolean {
    const { conflicts } = this.states[holder.id];
    return speculative && holder.abortable && conflicts.get(this.keyOf(core.transaction, line)) === true;
  }

  resolve(conflict: Conflict): void {
    const { requester, request, holders } = conflict;
    if (!requester.abortable) return holders.forEach((holder) => conflict.refuse(holder));
    const own = this.states[requester.id];
    const rank = own.blocked ?? this.rankOf(requester);
    const inTheWay = holders.filter((holder) => !this.onlyShares(holder, request));
    const foreseen =
      conflict.refusers.length === 0 && inTheWay.every((holder) => this.guards(holder, request));
    const prior = foreseen ? holders.find((holder) => outranks(this.rankOf(holder), rank)) : undefined;
    if (foreseen && prior === undefined) {
      for (const holder of this.options.outrankedReader === 'aborts' ? holders : inTheWay)
        conflict.abortHolder(holder, OUTRANKED);
      conflict.polls = true;
      return;
    }

    const refusers = prior ? [prior] : inTheWay;
    this.block(requester, rank, refusers);
    // The lowest rank on a cycle has turned a higher one away, and is turned away by a higher one that is blocked.
    const winners = refusers.filter((holder) => outranks(this.states[holder.id].blocked, rank));
    if (winners.length > 0 && outranks(own.refused, rank))
      conflict.abortRequester(winners, CYCLE, own.refused?.request);
    else if (prior) this.sendWait(conflict, prior);
    else for (const holder of refusers) conflict.refuse(holder);
  }

  after(core: Core, { cause, killer }: Abort): Task | undefined {
    if (cause !== CYCLE && cause !== OUTRANKED) return undefined;
    return this.awaitCommit(core, this.sim.cores[killer.actor.thread], killer.actor.attempt);
  }

  onBegin(core: Core): void {
    this.states[core.id].past.begin();
  }

  onAccess({ core }: Access): void {
    this.states[core.id].blocked = undefined;
  }

  onCommit(core: Core): void {
    this.states[core.id].past.commit(this.scorecard);
    this.states[core.id].committed = core.attempt;
  }

  onGiveWay(core: Core): void {
    this.states[core.id].committed = core.attempt;
  }

  onAbort(core: Core, { cause, line, killer }: Abort): void {
    const own = this.states[core.id];
    this.rouse(own);
    own.blocked = undefined;
    if (cause === CYCLE || cause === OUTRANKED)
      own.conflicts.set(this.keyOf(killer.actor.transaction, line), true);
  }

  onEnd(core: Core): void {
    const own = this.states[core.id];
    const onlyRead = (line: number): boolean => !core.rollingBack && !this.sim.sets.hasWritten(core, line);
    for (const other of this.states) {
      if (other.asleep?.prior === core) {
        other.blocked = undefined;
        this.rouse(other);
      }
      for (const wait of other.waits)
        if (wait.prior === core && wait.attempt === core.attempt) wait.needless &&= onlyRead(wait.line);
    }
    for (const { prior, attempt, transaction, line, cycles, needless } of own.waits) {
      const wasted = needless && onlyRead(line) && !(prior.active && prior.attempt === attempt);
      this.scorecard?.wait?.(transaction, cycles, wasted ? cycles : 0);
    }
    own.waits.length = 0;
    own.refused = undefined;
  }

  counters(): Counters {
    const { states, options } = this;
    const coreIds = Math.ceil(Math.log2(states.length)) + states.length;
    const tables = BITS.pastAccess * options.pastEntries + BITS.conflictAddr * options.conflictEntries;
    return {
      ...this.counts,
      mostConflictAddresses: Math.max(...states.map(({ conflicts }) => conflicts.size)),
      conflictAddressReplacements: replacementsIn(states.map(({ conflicts }) => conflicts)),
      pastAccessReplacements: replacementsIn(states.map(({ past }) => past.table)),
      hardwareBits: states.length * (BITS.counters + coreIds + tables),
    };
  }

  private keyOf(transaction: number, line: number): number {
    return line * 2 ** 24 + transaction;
  }

  /** The holder is among a read's conflicts only because one is predicted. */
  private onlyShares(holder: Core, request: Access): boolean {
    const { sets } = this.sim;
    const { exclusive, line } = request;
    return (
      !exclusive &&
      sets.hasRead(holder, line) &&
      !sets.hasWritten(holder, line) &&
      this.guards(holder, request)
    );
  }

  private rankOf(core: Core): Rank {
    const { blocked, past } = this.states[core.id];
    if (blocked) return blocked;
    return { priority: past.priority(this.options, this.sim.now), timestamp: core.timestamp };
  }

  /** Notes a refusal, and has those try again whose test for a cycle it changes. */
  private block(requester: Core, rank: Rank, refusers: readonly Core[]): void {
    const { recheck } = this.sim;
    const own = this.states[requester.id];
    if (own.blocked === undefined) {
      own.blocked = rank;
      recheck.triesRefusedBy(requester);
      for (const other of this.states)
        if (other.asleep?.prior === requester && mayLose(other)) this.rouse(other);
    }
    for (const holder of refusers) {
      const theirs = this.states[holder.id];
      if (theirs.refused !== undefined && !outranks(rank, theirs.refused)) continue;
      theirs.refused = { ...rank, request: requester.access.party() };
      recheck.tryOf(holder);
      if (mayLose(theirs)) this.rouse(theirs);
    }
  }

  private rouse(state: State): void {
    if (state.asleep === undefined) return;
    state.asleep.cycles += this.sim.now - state.since;
    state.asleep = undefined;
    this.sim.clock.notify();
  }

  private sendWait(conflict: Conflict, prior: Core): void {
    const { requester, request } = conflict;
    const { attempt, transaction } = prior;
    const { line, exclusive } = request;
    const own = this.states[requester.id];
    let wait = own.waits.at(-1);
    if (wait?.prior !== prior || wait.attempt !== attempt || wait.line !== line) {
      wait = { prior, attempt, transaction, line, cycles: 0, needless: !exclusive };
      own.waits.push(wait);
      this.counts.waitRequests++;
    }
    own.asleep = wait;
    own.since = this.sim.now;
    conflict.withdrawn = true;
    this.sim.interrupt(requester, this.sleep(requester, wait, conflict.turnDown([prior])));
  }

  private *sleep(core: Core, wait: Wait, roundTrip: number): Task {
    const { sim } = this;
    const { prior, attempt } = wait;
    const own = this.states[core.id];
    // The request, its forward and the Wait.
    sim.memory.network.messages += 3;
    const answered = sim.now + roundTrip;
    yield sim.until(core, Bucket.wait, 'the Wakeup of a prior transaction', () => own.asleep === undefined);
    const wakeup = prior.active && prior.attempt === attempt ? 0 : this.wakeup(prior, core);
    const cycles = Math.max(answered - sim.now, wakeup);
    yield sim.spend(core, Bucket.wait, cycles);
    wait.cycles += cycles;
  }

  /** Sleeps until the transaction of which that was an attempt has committed. */
  private *awaitCommit(core: Core, winner: Core, attempt: number): Task {
    const committed = (): boolean => this.states[winner.id].committed >= attempt;
    if (committed()) return;
    yield this.sim.until(core, Bucket.wait, 'the Wakeup of the transaction that aborted it', committed);
    yield this.sim.spend(core, Bucket.wait, this.wakeup(winner, core));
  }

  private wakeup(from: Core, to: Core): number {
    this.counts.wakeups++;
    return this.sim.memory.network.send(from.id, to.id);
  }
}

function mayLose({ blocked, refused }: State): boolean {
  return blocked !== undefined && outranks(refused, blocked);
}

/** One mechanism in three slots. */
export function priorityResolution(
  options: PriorityOptions,
): Pick<Slots, 'resolution' | 'prediction' | 'backoff'> {
  const part = onePerReplay((sim) => new Priority(sim, options));
  return { resolution: part, prediction: [part], backoff: part };
}
