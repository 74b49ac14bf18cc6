import { Bucket } from '../../../engine/buckets.js';
import type { Access, Core, Task } from '../../../engine/core.js';
import { STEADY_WITH_QUIET_READS } from '../../../engine/promises.js';
import type { Simulation } from '../../../engine/simulation.js';
import { type Counters, NOT_YET } from '../../../engine/slots.js';
import { Eager } from '../eager.js';
import { buffered } from '../versioning.js';

/** Cycles for references to a structure in memory, one after another. Each is a request and a reply. */
export function refer({ memory }: Simulation, core: Core, references: number, latency: number): number {
  const { network } = memory;
  network.messages += 2 * references;
  return references * (2 * network.distance(core.id, network.centre) + latency);
}

/** A commit that can no longer fail, and keeps its lines isolated while it takes its time. */
export function* slowCommit(sim: Simulation, core: Core, cycles: number): Task {
  core.safe = true;
  sim.recheck.triesRefusedBy(core);
  yield sim.spend(core, Bucket.committing, cycles);
  sim.publish(core);
}

/**
 * The base of protocols whose attempts outgrow the caches into a structure in memory. A subclass keeps the
 * structure, and says how many references to it each step takes.
 */
export abstract class Spilling<Search> extends Eager {
  readonly promises = STEADY_WITH_QUIET_READS;
  /** By core, the lines that its attempt has in the structure. */
  protected readonly spilled: readonly Set<number>[];
  /** Attempts that have spilled a line. */
  protected readonly overflowed = new Set<Core>();
  private spills = 0;
  private references = 0;

  /** @param latency Of one reference, without its travel. */
  constructor(
    sim: Simulation,
    private readonly latency: number,
  ) {
    super(sim, buffered(sim));
    this.spilled = sim.cores.map(() => new Set());
  }

  /** What a request must look through, if anything. It changes nothing, as the request may yet be refused. */
  protected abstract search(request: Access): Search | undefined;
  /** The request has been granted. Returns its cycles of searching. */
  protected abstract finish(request: Access, search: Search): number;
  /** Enters a line, and returns the references. */
  protected abstract spill(core: Core, line: number): number;
  /** The references that an attempt's end takes for one of its entries. */
  protected abstract referencesToEnd(written: boolean, commits: boolean): number;

  override access(access: Access): number {
    const { memory, sets } = this.sim;
    const { core, line, exclusive } = access;
    // The directory forgets a core that has spilled a line, so a conflict may come without a miss.
    const asks = !memory.permits(core.id, line, exclusive) || sets.isContended(core, line, exclusive);
    const search = asks ? this.search(access) : undefined;
    const cycles = super.access(access);
    return cycles === NOT_YET || search === undefined ? cycles : cycles + this.finish(access, search);
  }

  onEvict(core: Core, line: number, leftCore: boolean): void {
    if (!leftCore || !core.abortable || this.spilled[core.id].has(line)) return;
    this.spilled[core.id].add(line);
    this.overflowed.add(core);
    this.spills++;
    this.sim.delay(core, this.refer(core, this.spill(core, line)));
  }

  override commit(core: Core): Task | undefined {
    const cycles = this.cyclesToEnd(core, true);
    return cycles === 0 ? undefined : slowCommit(this.sim, core, cycles);
  }

  override rollBack(core: Core): number {
    return super.rollBack(core) + this.cyclesToEnd(core, false);
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    if (this.overflowed.delete(core)) this.spilled[core.id].clear();
  }

  override counters(): Counters {
    return { spills: this.spills, metadataReferences: this.references };
  }

  protected refer(core: Core, references: number): number {
    this.references += references;
    return refer(this.sim, core, references, this.latency);
  }

  private cyclesToEnd(core: Core, commits: boolean): number {
    if (!this.overflowed.has(core)) return 0;
    let references = 0;
    for (const line of this.spilled[core.id])
      references += this.referencesToEnd(this.sim.sets.hasWritten(core, line), commits);
    return this.refer(core, references);
  }
}
