import { CAPACITY, type Reason } from '../../engine/abort.js';
import { Bucket } from '../../engine/buckets.js';
import type { Core, Task } from '../../engine/core.js';
import { promising, STEADY_WITH_QUIET_READS } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Protocol } from '../../engine/slots.js';
import type { Granularity } from '../granularity.js';
import { Lazy } from './lazy.js';

export interface TokenOptions {
  readonly granularity: Granularity;
  /** Cycles that the broadcast of one written line takes. */
  readonly lineCycles: number;
}

/** Commits one at a time: the holder of the token broadcasts its writes through to the shared cache. */
export class CommitToken extends Lazy {
  /** The first holds the token. */
  private readonly queue: Core[] = [];
  private requests = 0;
  /** What each core's latest request found before it, and the sum of that over commits. */
  protected readonly found: number[] = [];
  private ahead = 0;
  private commits = 0;
  private takenEarly = 0;

  constructor(
    sim: Simulation,
    private readonly options: TokenOptions,
  ) {
    super(sim, options.granularity);
  }

  *commit(core: Core): Task {
    const { sim } = this;
    const { memory } = sim;
    if (!core.safe) yield* this.acquire(core);
    this.commits++;
    this.ahead += this.found[core.id];
    const cycles = this.broadcast(core);
    sim.publish(core);
    yield cycles + memory.network.send(core.id, memory.network.centre);
    this.queue.shift();
  }

  onAbort(core: Core): void {
    const place = this.queue.indexOf(core);
    if (place >= 0) this.queue.splice(place, 1);
  }

  /** With the token no one else can commit, so the attempt needs no record of its sets. */
  rescue(core: Core, { cause }: Reason): boolean {
    if (cause !== CAPACITY) return false;
    if (!core.isBusy) {
      this.takenEarly++;
      this.sim.interrupt(core, this.acquire(core));
    }
    return true;
  }

  counters(): Counters {
    const meanTokenQueue = this.commits && this.ahead / this.commits;
    return { tokenRequests: this.requests, meanTokenQueue, earlyTokenRequests: this.takenEarly };
  }

  /** Aborts the readers of the committer's writes, and returns the cycles for which that holds the token. */
  protected broadcast(core: Core): number {
    const { memory, sets } = this.sim;
    const lines = sets.writeSetOf(core);
    for (const line of lines) {
      this.abortReaders(core, line);
      memory.takeOwnership(core.id, line);
      memory.writeBack(line);
    }
    return lines.length && memory.shared.latency + lines.length * this.options.lineCycles;
  }

  private *acquire(core: Core): Task {
    const { sim, queue } = this;
    const { network } = sim.memory;
    yield sim.spend(core, Bucket.committing, network.send(core.id, network.centre));
    this.requests++;
    this.found[core.id] = queue.length;
    queue.push(core);
    yield sim.until(core, Bucket.committing, 'the commit token', () => queue[0] === core);
    yield network.send(network.centre, core.id);
    core.safe = true;
  }
}

/** A bound on lazy designs: a commit takes no time, and waits for nothing. */
class InstantCommit extends Lazy {
  readonly promises = STEADY_WITH_QUIET_READS;
  commit(core: Core): undefined {
    const { memory, sets } = this.sim;
    for (const line of sets.writeSetOf(core)) {
      this.abortReaders(core, line);
      memory.takeOwnership(core.id, line);
    }
  }
}

export function commitToken(options: TokenOptions): Part<Protocol> {
  return (sim) => promising(STEADY_WITH_QUIET_READS, new CommitToken(sim, options));
}

export function instantCommit(granularity: Granularity): Part<Protocol> {
  return (sim) => new InstantCommit(sim, granularity);
}
