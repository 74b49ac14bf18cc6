import type { Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters } from '../../../engine/slots.js';
import { Cache, NONE } from '../../../machine/cache.js';

const OMT_WAYS = 8;

/**
 * Finds a version for a load that misses: in the cache that committed it, or at the overlay memory
 * controller (OMC). The machine's directory lists the copies of each line's newest version. A copy of an
 * older one stays, unlisted, for as long as the attempt that can still read it.
 */
export class VersionDirectory {
  /** The lines whose writer the OMC knows without asking. */
  private readonly omt: Cache | undefined;
  /** For each line in the OMT cache, the core that its committed entry names, or NONE. */
  private readonly omtWriters: Int16Array;
  /** The core that committed each line's newest version. It serves that for as long as it caches it. */
  private readonly keepers: Int16Array;
  private readonly oldCopies: number[][];
  private forwarded = 0;
  private queried = 0;
  private fromOmc = 0;
  private ofOldVersions = 0;
  private spilled = 0;

  constructor(
    private readonly sim: Simulation,
    omtEntries: number | undefined,
    /** Without version tags, a dirty line is forwarded as in any coherence protocol. */
    private readonly tagged: boolean,
  ) {
    const ways = Math.min(omtEntries ?? 0, OMT_WAYS);
    this.omt = omtEntries ? new Cache(omtEntries / ways, ways) : undefined;
    this.omtWriters = new Int16Array(sim.memory.numbers.length).fill(NONE);
    this.keepers = this.omtWriters.slice();
    this.oldCopies = sim.cores.map(() => []);
  }

  /** A versioned store sends its metadata ahead of its data. That says nothing of an earlier writer's version. */
  noteStore(line: number): void {
    if (this.omt?.use(line, this.sim.memory.numbers[line]) === false) this.omtWriters[line] = NONE;
  }

  /** A plain store makes a newer version, and a line that its keeper reads back has been evicted. */
  notePlainAccess(core: number, line: number, write: boolean): void {
    if (write || (this.keepers[line] === core && !this.sim.memory.holds(core, line)))
      this.keepers[line] = NONE;
  }

  /** Serves a miss, and returns its cycles. `old`: the snapshot is older than the line's newest version. */
  load(core: Core, line: number, old: boolean): number {
    const { memory } = this.sim;
    if (this.keepers[line] === core.id) this.keepers[line] = NONE;
    const cycles = this.fetch(core.id, line, old);
    if (old) {
      this.ofOldVersions++;
      this.oldCopies[core.id].push(line);
    } else {
      memory.share(core.id, line);
    }
    memory.install(core.id, line);
    return memory.missLatency + cycles;
  }

  /** The cycles to ask the OMC whether a cached copy is the right version. */
  confirm(core: Core, line: number): number {
    const { network, directoryLatency } = this.sim.memory;
    const home = network.homeOf(line, core.id);
    return network.send(core.id, home) + directoryLatency + network.send(home, core.id);
  }

  /** The cycles to get one version's data to a core. */
  fetch(core: number, line: number, old: boolean): number {
    const { network, shared, snoopLatency, directoryLatency } = this.sim.memory;
    const home = network.wayHome(line, core);
    const holder = this.holderOf(line);
    const known = holder !== NONE && (!this.tagged || this.omtNames(holder, line));
    let cycles = network.send(core, home) + directoryLatency;
    if (known && !old) {
      // Four messages: the OMC's own reply travels beside the transfer.
      this.forwarded++;
      network.messages++;
      return cycles + network.send(home, holder) + snoopLatency + network.send(holder, core);
    }
    if (holder !== NONE && !known) cycles += this.ask(home, holder);
    if (holder === NONE || old) {
      this.fromOmc++;
      return cycles + shared.read(line) + network.send(home, core);
    }
    // Six messages: the version query above, and now the version fetch.
    this.queried++;
    return cycles + this.ask(home, holder) + network.send(home, core);
  }

  /** A commit is local: other copies of the line just stop being the newest, and no message is sent. */
  supersede(committer: Core, line: number, snapshotsRemain: boolean): void {
    const { memory, cores } = this.sim;
    const { directory } = memory;
    const holder = snapshotsRemain ? this.holderOf(line) : NONE;
    if (holder !== NONE && holder !== committer.id) {
      this.spilled++;
      memory.writeBack(line);
    }
    for (const id of directory.others(line, committer.id)) {
      if (!cores[id].active) continue;
      directory.unlist(line, id);
      this.oldCopies[id].push(line);
    }
    memory.takeOwnership(committer.id, line);
    this.keepers[line] = this.omtWriters[line] = committer.id;
  }

  /** No later snapshot of this core can read its old copies. */
  dropOldCopies(core: Core): void {
    const { memory } = this.sim;
    const lines = this.oldCopies[core.id];
    for (let line = lines.pop(); line !== undefined; line = lines.pop()) {
      if (!memory.directory.lists(line, core.id)) memory.drop(core.id, line);
    }
  }

  counters(): Counters {
    return {
      fourMessageLoads: this.forwarded,
      sixMessageLoads: this.queried,
      omcLoads: this.fromOmc,
      oldVersionLoads: this.ofOldVersions,
      committedVersionsSpilled: this.spilled,
    };
  }

  /** The core that has the line's newest version, or NONE if the OMC has. */
  private holderOf(line: number): number {
    const { memory } = this.sim;
    if (memory.directory.isDirty(line)) return memory.directory.ownerOf(line);
    const keeper = this.keepers[line];
    return keeper !== NONE && memory.holds(keeper, line) ? keeper : NONE;
  }

  private omtNames(holder: number, line: number): boolean {
    if (this.omt === undefined || this.omtWriters[line] !== holder) return false;
    return this.omt.find(line, this.sim.memory.numbers[line]) !== NONE;
  }

  private ask(home: number, holder: number): number {
    const { network, snoopLatency } = this.sim.memory;
    return network.send(home, holder) + snoopLatency + network.send(holder, home);
  }
}
