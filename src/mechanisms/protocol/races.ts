import { type Clash, clashesBetween } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { type Party, PUBLISHED, type Stake } from '../../engine/party.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters } from '../../engine/slots.js';

/** A write to a line keeps the rest, and so reads it. */
const READ_SET: Stake = { kind: 'read' };

/** One commit's abort messages: who has yet to answer, and the abortNacks as they came in. */
interface Round {
  readonly pending: Set<Core>;
  readonly nacks: { readonly line: number; readonly killer: Party }[];
}

/** The hardware has a bit for each core. The line beside it only serves to attribute an abort. */
class Lists {
  readonly racers = new Map<Core, number>();
  readonly killers = new Map<Core, number>();
  /** While it is ready to commit. */
  round: Round | undefined = undefined;
  /** While it is committing: for each killer, what it had done to their line. */
  readonly refusals = new Map<Core, Party>();
}

/** Racers and killers lists, and the abort messages by which a commit settles them. */
export class Races {
  private readonly lists: Lists[];
  private readonly counts = { abortRequests: 0, staleAbortRequests: 0, abortNacks: 0 };

  constructor(private readonly sim: Simulation) {
    this.lists = sim.cores.map(() => new Lists());
  }

  /** The writer's commit must end the other's attempt. */
  note(writer: Core, other: Core, line: number): void {
    const { racers } = this.lists[writer.id];
    const { killers } = this.lists[other.id];
    if (racers.has(other) && killers.has(writer)) return;
    racers.set(other, line);
    killers.set(writer, line);
  }

  isReady(core: Core): boolean {
    return this.lists[core.id].round !== undefined;
  }

  /** The core has aborted, or has written its last line. */
  clear(core: Core): void {
    const lists = this.lists[core.id];
    lists.round = undefined;
    if (lists.racers.size > 0) lists.racers.clear();
    if (lists.killers.size === 0) return;
    lists.killers.clear();
    lists.refusals.clear();
  }

  /** Asks every racer to abort. Afterwards the core has either aborted, or is committing and refuses its killers. */
  *settle(core: Core): Task {
    const { sim } = this;
    const lists = this.lists[core.id];
    if (lists.racers.size > 0) {
      const round: Round = { pending: new Set(lists.racers.keys()), nacks: [] };
      lists.round = round;
      for (const [racer, line] of lists.racers) this.sendAbort(core, racer, line, round);
      yield sim.until(core, Bucket.committing, 'its racers to answer', () => round.pending.size === 0);
      if (round.nacks.length > 0) return this.lose(core, round);
      lists.round = undefined;
    }
    for (const [killer, line] of lists.killers) lists.refusals.set(killer, sim.partyOf(core, line, READ_SET));
  }

  counters(): Counters {
    return this.counts;
  }

  private lose(core: Core, { nacks }: Round): void {
    const [{ line, killer }] = nacks;
    const victim = this.sim.partyOf(core, line, PUBLISHED);
    const refusers = nacks.map((nack) => nack.killer);
    const others = (): Clash[] => refusers.flatMap((refuser) => [...clashesBetween(victim, refuser)]);
    this.sim.abort(core, { cause: 'lost-race', line, victim, killer, others });
  }

  /** The message arrives even if its sender has aborted meanwhile. */
  private sendAbort(sender: Core, racer: Core, line: number, round: Round): void {
    const { clock, memory } = this.sim;
    const party = this.sim.partyOf(sender, line, PUBLISHED);
    this.counts.abortRequests++;
    clock.after(memory.network.send(sender.id, racer.id), () => {
      const killer = this.receiveAbort(racer, sender, line, party);
      if (killer) this.counts.abortNacks++;
      clock.after(memory.network.send(racer.id, sender.id), () => {
        if (killer) round.nacks.push({ line, killer });
        round.pending.delete(racer);
      });
    });
  }

  /** Returns the receiver's side of the race if it answers abortNack. */
  private receiveAbort(core: Core, sender: Core, line: number, killer: Party): Party | undefined {
    const { killers, round, refusals } = this.lists[core.id];
    if (!killers.has(sender)) {
      this.counts.staleAbortRequests++;
      return undefined;
    }
    if (!core.active) return refusals.get(sender);
    if (round && core.id < sender.id) {
      // The refusal dooms the sender, so there is no need to hear from it.
      round.pending.delete(sender);
      return this.sim.partyOf(core, line, READ_SET);
    }
    const victim = this.sim.partyOf(core, line, READ_SET);
    this.sim.abort(core, {
      cause: 'commit',
      line,
      victim,
      killer,
      others: () => clashesBetween(victim, killer),
    });
    return undefined;
  }
}
