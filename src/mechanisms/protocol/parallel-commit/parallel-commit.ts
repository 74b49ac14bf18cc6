import { Bucket } from '../../../engine/buckets.js';
import type { Access, Core, Task } from '../../../engine/core.js';
import { WRITTEN } from '../../../engine/party.js';
import { STEADY_WITH_QUIET_READS } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import { type Counters, NOT_YET, type Part, type Protocol } from '../../../engine/slots.js';
import type { Granularity } from '../../granularity.js';
import { Lazy } from '../lazy.js';
import { CommitDirectory } from './commit-directory.js';
import { Tally } from './tally.js';

export interface ParallelCommitOptions {
  readonly granularity: Granularity;
  /** Cycles that a directory takes for each Mark. */
  readonly markCycles: number;
  /** Aborts after which a transaction asks for its TID before it begins, and keeps it. */
  readonly starvedAfter: number;
}

/** A commit's business with one directory of its Sharing or Writing Vector. */
interface Visit {
  readonly directory: number;
  readonly written: number[];
  /** When the directory took up the probe. */
  servedFrom: number;
}

/** A TID that a core holds. */
interface Ticket {
  readonly tid: number;
  /** When the vendor's answer is in. */
  readonly knownAt: number;
  /** It outlives an abort, so it may skip no directory before its commit is certain. */
  readonly kept: boolean;
  readonly finished: boolean[];
  visits: Visit[];
}

/** Commits in the order of TIDs at each directory, and in parallel at different ones. Data stays with the committer. */
export class ParallelCommit extends Lazy {
  readonly promises = STEADY_WITH_QUIET_READS;
  private readonly directories: CommitDirectory[];
  private readonly tickets: (Ticket | undefined)[];
  private readonly marks = new Map<number, { readonly by: Core; readonly from: number }>();
  private nextTid = 0;
  private readonly touched = new Tally();
  private readonly written = new Tally();
  private readonly occupancy = new Tally();
  private readonly counts = {
    queuedProbes: 0,
    markedLineRefusals: 0,
    starvedTransactions: 0,
    tidsKept: 0,
    dirtyWriteBacks: 0,
  };

  constructor(
    sim: Simulation,
    private readonly options: ParallelCommitOptions,
  ) {
    super(sim, options.granularity);
    const { isBus, config } = sim.memory;
    sim.memory.route = 'home';
    this.directories = Array.from({ length: isBus ? 1 : sim.cores.length }, () => new CommitDirectory());
    this.tickets = sim.cores.map(() => undefined);
    if (isBus) sim.notes.add('A bus has no directories, so all commits go through one.');
    else if (config.coherence.homes === 'uniform')
      sim.notes.add(
        'The homes are uniform, so commits take them as one directory a core, interleaved by line.',
      );
  }

  gate(core: Core): Task | undefined {
    if (core.retries < this.options.starvedAfter || this.tickets[core.id]) return undefined;
    this.counts.starvedTransactions++;
    return this.requestTid(core, true);
  }

  onBegin(core: Core): void {
    if (core.irrevocable) this.surrender(core);
  }

  onGiveWay(core: Core): void {
    this.surrender(core);
  }

  override access(access: Access): number {
    const { memory, stalls, now } = this.sim;
    const { core, line, write, speculative } = access;
    const mark = this.marks.size > 0 ? this.marks.get(line) : undefined;
    if (mark && mark.from <= now && !memory.permits(core.id, line, write && !speculative)) {
      stalls.refuse(access, [mark.by], { onTries: this.countRefusals, stake: WRITTEN });
      return NOT_YET;
    }
    const { directory } = memory;
    if (write && speculative && directory.ownerOf(line) === core.id && directory.isDirty(line)) {
      this.counts.dirtyWriteBacks++;
      memory.writeBack(line);
    }
    return super.access(access);
  }

  *commit(core: Core): Task {
    const { sim } = this;
    if (!this.tickets[core.id]) yield* this.requestTid(core, false);
    const ticket = this.tickets[core.id] as Ticket;
    ticket.visits = this.visitsOf(core);
    yield* this.validate(core, ticket);
    const elders = this.eldersReading(core, ticket);
    yield sim.until(core, Bucket.committing, 'readers with lower TIDs to commit', () =>
      elders.every((elder) => !this.tickets.includes(elder)),
    );

    const writing = ticket.visits.filter((visit) => visit.written.length > 0);
    this.touched.add(ticket.visits.length);
    this.written.add(writing.length);
    for (const visit of writing) this.commitAt(core, ticket, visit);
    this.surrender(core);
    sim.publish(core);
  }

  onAbort(core: Core): void {
    const ticket = this.tickets[core.id];
    if (!ticket?.kept) return this.surrender(core);
    this.counts.tidsKept++;
    this.sim.memory.network.messages += ticket.visits.filter((visit) => visit.written.length > 0).length;
    this.withdraw(core, ticket);
  }

  counters(): Counters {
    return {
      tids: this.nextTid,
      meanDirectoriesPerCommit: this.touched.mean,
      p90DirectoriesPerCommit: this.touched.percentile(90),
      meanDirectoriesWritten: this.written.mean,
      meanDirectoryOccupancy: this.occupancy.mean,
      p90DirectoryOccupancy: this.occupancy.percentile(90),
      ...this.counts,
    };
  }

  private readonly countRefusals = (tries: number): void => {
    this.counts.markedLineRefusals += tries;
  };

  private *requestTid(core: Core, kept: boolean): Task {
    const { sim } = this;
    const { network } = sim.memory;
    yield sim.spend(core, kept ? Bucket.wait : Bucket.committing, network.send(core.id, network.centre));
    const back = network.send(network.centre, core.id);
    const finished = this.directories.map(() => false);
    this.tickets[core.id] = { tid: this.nextTid++, knownAt: sim.now + back, kept, finished, visits: [] };
    yield back;
  }

  /** Skips, probes and marks, until every directory of the two vectors has answered and taken its Marks. */
  private *validate(core: Core, ticket: Ticket): Task {
    const { sim } = this;
    const { network, directoryLatency } = sim.memory;
    let unanswered = ticket.visits.length;
    let doneAt = sim.now;
    for (const visit of ticket.visits) {
      const node = this.nodeOf(visit.directory);
      const arrival = sim.now + network.send(core.id, node);
      this.directories[visit.directory].probe(ticket.tid, (from) => {
        if (from > arrival) this.counts.queuedProbes++;
        visit.servedFrom = Math.max(from, arrival);
        let time = visit.servedFrom + directoryLatency + network.send(node, core.id);
        if (visit.written.length > 0) {
          for (const line of visit.written) this.marks.set(line, { by: core, from: time });
          network.messages += visit.written.length;
          time += network.distance(core.id, node) + visit.written.length * this.options.markCycles;
          time += network.send(node, core.id);
        }
        doneAt = Math.max(doneAt, time);
        unanswered--;
      });
    }
    if (!ticket.kept) this.skip(core, ticket);
    yield sim.until(core, Bucket.committing, 'directories to serve its TID', () => unanswered === 0);
    yield sim.spend(core, Bucket.committing, Math.max(0, doneAt - sim.now));
  }

  /** Lower TIDs that have read what the core writes, and are still held up at another directory. */
  private eldersReading(core: Core, { tid, visits }: Ticket): Ticket[] {
    const { sim } = this;
    const elders: Ticket[] = [];
    for (const { written } of visits) {
      for (const line of written) {
        if (!sim.sets.isContended(core, line, true)) continue;
        for (const reader of this.violatedBy(core, line, sim.partyOf(core, line).written(this.shift))) {
          const ticket = this.tickets[reader.id];
          if (ticket && ticket.tid < tid) elders.push(ticket);
        }
      }
    }
    return elders;
  }

  /** Marked lines become owned. The directory moves on once every invalidation is acknowledged. */
  private commitAt(core: Core, ticket: Ticket, visit: Visit): void {
    const { memory, now } = this.sim;
    const { network, directory } = memory;
    const node = this.nodeOf(visit.directory);
    let slowest = 0;
    for (const line of visit.written) {
      for (const id of directory.others(line, core.id)) {
        slowest = Math.max(slowest, network.send(node, id) + memory.snoopLatency + network.send(id, node));
      }
      this.abortReaders(core, line);
      memory.takeOwnership(core.id, line);
      this.marks.delete(line);
    }
    const doneAt = now + network.send(core.id, node) + memory.directoryLatency + slowest;
    this.occupancy.add(doneAt - visit.servedFrom);
    ticket.finished[visit.directory] = true;
    this.directories[visit.directory].finish(ticket.tid, doneAt);
  }

  /** Lets every directory go on that still waits for the TID, but for those that it is about to write. */
  private skip(core: Core, { tid, knownAt, finished, visits }: Ticket): void {
    const { memory, now } = this.sim;
    const writes: boolean[] = [];
    for (const visit of visits) writes[visit.directory] = visit.written.length > 0;
    for (let i = 0; i < finished.length; i++) {
      if (finished[i] || writes[i]) continue;
      finished[i] = true;
      this.directories[i].finish(tid, Math.max(now, knownAt) + memory.network.send(core.id, this.nodeOf(i)));
    }
  }

  /** Takes back the ticket's probes and marks. */
  private withdraw(core: Core, ticket: Ticket): void {
    for (const { directory, written } of ticket.visits) {
      this.directories[directory].cancelProbe(ticket.tid);
      for (const line of written) if (this.marks.get(line)?.by === core) this.marks.delete(line);
    }
    ticket.visits = [];
  }

  /** Gives up the core's TID, if it has one: the sequence must have no gap at any directory. */
  private surrender(core: Core): void {
    const ticket = this.tickets[core.id];
    if (!ticket) return;
    this.tickets[core.id] = undefined;
    this.withdraw(core, ticket);
    this.skip(core, ticket);
  }

  private visitsOf(core: Core): Visit[] {
    const { sets } = this.sim;
    const visits: Visit[] = [];
    const byDirectory = new Array<Visit | undefined>(this.directories.length);
    for (let i = 0; i < core.touched; i++) {
      const line = core.touchedLine(i);
      const written = sets.hasWritten(core, line);
      if (!written && !sets.hasRead(core, line)) continue;
      const directory = this.directoryOf(core, line);
      let visit = byDirectory[directory];
      if (!visit) visits.push((visit = byDirectory[directory] = { directory, written: [], servedFrom: 0 }));
      if (written) visit.written.push(line);
    }
    return visits;
  }

  private directoryOf(core: Core, line: number): number {
    const { network, numbers } = this.sim.memory;
    const home = network.homeOf(line, core.id);
    return home === network.centre ? (numbers[line] & 0x7fffffff) % this.directories.length : home;
  }

  private nodeOf(directory: number): number {
    const { isBus, config, network } = this.sim.memory;
    return isBus || config.coherence.homes === 'uniform' ? network.centre : directory;
  }
}

export function parallelCommit(options: ParallelCommitOptions): Part<Protocol> {
  return (sim) => new ParallelCommit(sim, options);
}
