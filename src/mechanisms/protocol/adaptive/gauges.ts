import type { Access, Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters } from '../../../engine/slots.js';

export const MASTER = 0;

/** The master core's registers: the means of Prog and Qlen over its lazy commits. */
export class Gauges {
  commits = 0;
  /** When the answers to the latest Check are all in. */
  answeredAt = 0;
  /** Cycles for a message between the master and the core that is farthest from it. */
  readonly reach: number;
  /** Which of the attempt's accesses first met a conflict, from 1; or 0. */
  private firstConflict = 0;
  private progSum = 0;
  private qlenSum = 0;
  private checkMessages = 0;
  private readonly found: Core[] = [];

  constructor(private readonly sim: Simulation) {
    this.reach = Math.max(0, ...sim.cores.slice(1).map(({ id }) => sim.memory.network.distance(MASTER, id)));
  }

  get prog(): number {
    return this.commits && this.progSum / this.commits;
  }

  get qlen(): number {
    return this.commits && this.qlenSum / this.commits;
  }

  begin(): void {
    this.firstConflict = 0;
  }

  /** Asks every other core whether the access would have conflicted under eager detection. */
  check(access: Access): void {
    const { cores, memory, mechanisms, now } = this.sim;
    const others = cores.length - 1;
    if (others === 0) return;
    const messages = others + (memory.isBus ? 1 : others);
    this.checkMessages += messages;
    memory.network.messages += messages;
    this.answeredAt = now + 2 * this.reach + memory.snoopLatency;
    if (this.firstConflict > 0) return;
    mechanisms.tracking.findConflicts(access, this.found);
    if (this.found.length === 0) return;
    this.firstConflict = access.core.progress + 1;
    this.found.length = 0;
  }

  commit(master: Core, qlen: number): void {
    // Get_Qlen and its answer travel beside the request for the token.
    this.sim.memory.network.messages += 2;
    this.commits++;
    this.progSum += this.firstConflict && this.firstConflict / master.progress;
    this.qlenSum += qlen;
  }

  counters(): Counters {
    const { commits, prog, qlen, checkMessages } = this;
    return { masterCommits: commits, masterProgShare: prog, masterQlen: qlen, checkMessages };
  }
}
