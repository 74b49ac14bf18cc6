import type { Core } from '../../../engine/core.js';
import type { Simulation } from '../../../engine/simulation.js';
import type { Counters } from '../../../engine/slots.js';
import { Cache, NONE } from '../../../machine/cache.js';

const OMT_WAYS = 8;

export interface DirectoryOptions {
  readonly omtEntries: number | undefined;
  /** A copy outlives the attempt that loaded it, so a commit must invalidate it. */
  readonly reusesCopies: boolean;
  /** Private caches have no version tags, so a commit must evict its lines. */
  readonly flushes: boolean;
}

/**
 * Finds a version for a load that misses: in the cache that committed it, or at the overlay memory
 * controller (OMC). The machine's directory lists the copies that later accesses may hit. Any other stays,
 * unlisted, until the attempt that can read it ends.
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
  private invalidated = 0;
  /** Without version tags, an owned line is forwarded as in any coherence protocol. */
  private readonly tagged: boolean;
  private readonly reusesCopies: boolean;
  /** Reused, so that a miss allocates nothing. */
  private readonly trip = { core: 0, line: 0, toHome: 0, fromHome: 0, distance: 0 };

  constructor(
    private readonly sim: Simulation,
    { omtEntries, reusesCopies, flushes }: DirectoryOptions,
  ) {
    this.tagged = !flushes;
    this.reusesCopies = reusesCopies;
    const ways = Math.min(omtEntries ?? 0, OMT_WAYS);
    this.omt = omtEntries ? new Cache(omtEntries / ways, ways) : undefined;
    this.omtWriters = new Int16Array(sim.memory.numbers.length).fill(NONE);
    this.keepers = this.omtWriters.slice();
    this.oldCopies = sim.cores.map(() => []);
  }

  /** A versioned store sends its metadata ahead of its data. That says nothing of an earlier writer's version. */
  noteStore(core: number, line: number): void {
    // Without tags, the store would overwrite the only copy of the committed data.
    if (!this.tagged && this.sim.memory.directory.isDirtyIn(line, core)) this.spill(line);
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
    const { id } = core;
    if (this.keepers[line] === id && !memory.holds(id, line)) this.keepers[line] = NONE;
    const isListed = this.reusesCopies && !old;
    const owner = memory.directory.ownerOf(line);
    // Versions are immutable, so only a load that ends another core's ownership holds others up.
    const blocks = isListed && owner !== NONE && owner !== id;
    const cycles = this.inTurn(id, line, memory.missLatency, this.fetch(id, line, old), blocks);
    if (old) this.ofOldVersions++;
    if (isListed) {
      memory.writeBack(line);
      memory.directory.addSharer(line, id);
    } else {
      this.oldCopies[id].push(line);
    }
    if (!this.reusesCopies) memory.drop(id, line);
    memory.install(id, line);
    return cycles;
  }

  /** Fetches the newest version for a commit whose reply takes `reply` cycles. Returns the cycles from now. */
  merge(core: number, line: number, reply: number): number {
    return this.inTurn(core, line, reply, this.fetch(core, line, false), false);
  }

  /** Hands a line's committed data to the OMC, if only a cache has it. */
  spill(line: number): void {
    if (this.holderOf(line) === NONE) return;
    this.spilled++;
    this.sim.memory.writeBack(line);
  }

  /** Evicts a committed line, and returns the cycles until its home has acknowledged it. */
  flush(core: number, line: number): number {
    const { memory } = this.sim;
    const { network } = memory;
    if (!memory.holds(core, line)) return 0;
    memory.evict(core, line);
    const home = network.wayHome(line, core);
    return network.distance(core, home) + memory.shared.latency + network.send(home, core);
  }

  /** The cycles from now for a request that leaves its core after `delay`, and takes `way` if it meets no other. */
  private inTurn(core: number, line: number, delay: number, way: number, blocks: boolean): number {
    const { network } = this.sim.memory;
    const distance = network.distance(core, network.wayHome(line, core));
    return this.queue(core, line, delay + distance, way - distance, blocks ? distance : undefined);
  }

  /** `unblock`: the way of the message that frees the line's entry, if the request blocks it. */
  private queue(
    core: number,
    line: number,
    toHome: number,
    fromHome: number,
    unblock: number | undefined,
  ): number {
    const { trip } = this;
    trip.core = core;
    trip.line = line;
    trip.toHome = toHome;
    trip.fromHome = fromHome;
    trip.distance = unblock ?? 0;
    return (unblock === undefined ? this.sim.memory.timeLeft(trip) : this.sim.memory.occupy(trip)) | 0;
  }

  /** The cycles to get one version's data to a core. */
  private fetch(core: number, line: number, old: boolean): number {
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
    // An owner may have stored in silence, so it is asked even if it has dropped the line.
    const asked = holder === NONE ? this.sim.memory.directory.ownerOf(line) : holder;
    if (!known && asked !== NONE && (asked === holder || asked !== core)) cycles += this.ask(home, asked);
    if (holder === NONE || old) {
      this.fromOmc++;
      return cycles + shared.read(line) + network.send(home, core);
    }
    // Six messages: the version query above, and now the version fetch.
    this.queried++;
    return cycles + this.ask(home, holder) + network.send(home, core);
  }

  /** Makes the committer's copy the newest version. Returns the cycles until every other listed core knows. */
  supersede(committer: Core, line: number, keepsOld: boolean): number {
    const { memory } = this.sim;
    const { id } = committer;
    if (keepsOld && this.holderOf(line) !== id) this.spill(line);
    const cycles = memory.directory.listsOther(line, id) ? this.invalidate(id, line) : 0;
    memory.takeOwnership(id, line);
    this.keepers[line] = this.omtWriters[line] = id;
    return cycles;
  }

  /** The commit queue tells the line's home, that the listed cores, and they answer the committer. */
  private invalidate(committer: number, line: number): number {
    const { memory, cores } = this.sim;
    const { directory, network } = memory;
    const home = network.wayHome(line, committer);
    let slowest = 0;
    for (const id of directory.others(line, committer)) {
      this.invalidated++;
      slowest = Math.max(slowest, network.send(home, id) + memory.snoopLatency + network.send(id, committer));
      // A running attempt keeps its copy, as part of its snapshot.
      if (!cores[id].active || cores[id].isLocked) continue;
      directory.unlist(line, id);
      this.oldCopies[id].push(line);
    }
    const toHome = network.send(network.centre, home);
    return this.queue(
      committer,
      line,
      toHome,
      memory.directoryLatency + slowest,
      network.distance(committer, home),
    );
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
      copiesInvalidated: this.invalidated,
    };
  }

  /** The core that has the line's newest version, or NONE if the OMC has. */
  private holderOf(line: number): number {
    const { memory } = this.sim;
    const owner = memory.directory.ownerOf(line);
    if (owner !== NONE && memory.holds(owner, line)) return owner;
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
